// The guest's first process: it runs the host's jobs, one for each ring on the console.
#include <semaphore.h>
#include <termios.h>
#include <unistd.h>

#include <cstdio>
#include <cstdlib>
#include <thread>

#include <fmt/core.h>

#include "oracles/linux/agent/command_runner.h"
#include "oracles/linux/agent/job_runner.h"
#include "oracles/linux/agent/recorder.h"
#include "oracles/linux/agent/start_up.h"
#include "oracles/linux/agent/system.h"
#include "oracles/linux/wire.h"

namespace nilsim::guest {
namespace {

template <class T>
void hand_over(const std::filesystem::path& path, const T& value) {
  if (!store(path, value)) throw_errno("write for the host");
}

// The kernel's own list has only the tasks that cannot be interrupted.
void show_tasks() {
  std::error_code ignored;
  for (const std::filesystem::path& task : std::filesystem::directory_iterator("/proc", ignored)) {
    std::string name;
    std::getline(std::ifstream(task / "comm"), name);
    if (task.filename() != "1" && name != "segctord") continue;
    std::fprintf(stderr, "%s is at:\n", name.c_str());
    std::ifstream stack(task / "stack");
    for (std::string line; std::getline(stack, line);) std::fprintf(stderr, "%s\n", line.c_str());
  }
  std::ofstream("/proc/sys/kernel/printk") << "8\n";
  std::ofstream("/proc/sysrq-trigger") << 'w';
}

// On a thread of its own, since it must answer while a job is stuck.
void listen_to_host(sem_t* requests) {
  for (char key = 0; key != kShowTasksKey && ::read(STDIN_FILENO, &key, 1) == 1;) {
    if (key == kRunKey) ::sem_post(requests);
  }
  show_tasks();
  switch_off();
}

[[noreturn]] void serve() {
  const std::filesystem::path folder = kSharedFolder;
  mount_folders();
  ::umask(0);
  termios console{};
  must(::tcgetattr(STDIN_FILENO, &console), "the console");
  console.c_lflag &= ~ECHO;
  must(::tcsetattr(STDIN_FILENO, TCSANOW, &console), "the console");
  // Warnings too, which is the level of a stack trace.
  std::ofstream("/proc/sys/kernel/printk") << "5\n";

  static sem_t requests;
  must(::sem_init(&requests, 0, 0), "make a semaphore");
  std::thread(listen_to_host, &requests).detach();
  hand_over(folder / kGreetingFile, Greeting{kernel_release(), load_drivers()});
  for (;;) {
    must(::sem_wait(&requests), "wait for the host");
    hand_over(folder / kReplyFile,
              run_request(load<Request>(folder / kRequestFile).value(), folder));
  }
}

// A command runs this through a link.
int mark_for_command(std::span<char*> words) {
  try {
    if (!std::filesystem::exists(kHostRoot))
      throw std::runtime_error("this is no guest of nilsim's");
    const std::string_view text = words.size() == 2 ? words[1] : "";
    if (text.empty() || text.size() > kLongestMark)
      throw std::runtime_error(fmt::format("give one text of 1 to {} bytes", kLongestMark));
    if (text == "dm-log-writes-end") throw std::runtime_error("that mark would end the log");
    add_mark(text);
    return 0;
  } catch (const std::exception& error) {
    std::fprintf(stderr, "%s: %s\n", kMarkProgram, error.what());
    return 2;
  }
}

}  // namespace
}  // namespace nilsim::guest

int main(int count, char** words) {
  if (count > 0 && std::string_view(words[0]).ends_with(nilsim::guest::kMarkProgram))
    return nilsim::guest::mark_for_command({words, static_cast<size_t>(count)});

  // It mounts over system folders, sets the clock and cuts the power. A container has a process 1
  // too, but not this variable from the kernel's command line.
  if (::getpid() != 1 || !std::getenv("NILSIM_MACHINE")) {
    std::fputs("This program runs only inside the guests that nilsim boots.\n", stderr);
    return 2;
  }
  try {
    nilsim::guest::serve();
  } catch (const std::exception& error) {
    std::fprintf(stderr, "agent: %s\n", error.what());
  }
  nilsim::guest::switch_off();
}
