#include "oracles/linux/process.h"

#include <fcntl.h>
#include <sys/resource.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

#include <array>
#include <csignal>
#include <system_error>
#include <thread>
#include <utility>

#include <fmt/core.h>

namespace nilsim::guest {
namespace {

// Other threads may hold locks across the fork, so these two make only system calls.
//
// PR_SET_PDEATHSIG would fire when the starting thread ends, and would spare the processes that
// User Mode Linux starts. So a member of the group kills it.
[[noreturn]] void become_watchdog(int lifeline) {
  ::dup2(lifeline, STDIN_FILENO);
  ::closefrom(STDIN_FILENO + 1);
  ::execle("/bin/sh", "sh", "-c", "trap '' TERM; read -r line; kill -KILL 0", nullptr, nullptr);
  ::_exit(127);
}

[[noreturn]] void become(const Process::Command& command, char* const* words, int input,
                         int lifeline) {
  if (::setsid() < 0) ::_exit(127);
  if (!command.outlives_us && ::_Fork() == 0) become_watchdog(lifeline);
  const rlimit no_core{};
  ::setrlimit(RLIMIT_CORE, &no_core);
  const int output = ::open(command.output.c_str(), O_WRONLY | O_CREAT | O_APPEND, 0600);
  if (::chdir(command.folder.c_str()) == 0 && ::dup2(input, STDIN_FILENO) >= 0 &&
      ::dup2(output, STDOUT_FILENO) >= 0 && ::dup2(output, STDERR_FILENO) >= 0) {
    ::closefrom(STDERR_FILENO + 1);
    const std::array<char*, 1> environment{};
    ::execve(words[0], words, environment.data());
  }
  ::_exit(127);
}

// Returns the child's end, or -1. Unlike a pipe, a socket can be written to without SIGPIPE.
int open_channel(int& our_end) {
  std::array<int, 2> ends{};
  if (::socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, ends.data()) != 0) return -1;
  our_end = ends[0];
  return ends[1];
}

}  // namespace

OrReason<Process> Process::start(const Command& command) {
  std::vector<std::string> copies = command.words;
  std::vector<char*> words(copies.size() + 1);
  for (size_t i = 0; i < copies.size(); ++i) words[i] = copies[i].data();

  Process process;
  const int input = open_channel(process.input_);
  const int lifeline = open_channel(process.lifeline_);
  if (input >= 0 && lifeline >= 0 && ::access(words[0], X_OK) == 0) process.id_ = ::fork();
  const int code = errno;
  if (process.id_ == 0) become(command, words.data(), input, lifeline);
  for (const int end : {input, lifeline}) {
    if (end >= 0) ::close(end);
  }
  if (process.id_ > 0) return process;
  return tl::unexpected(fmt::format("cannot run {}: {}", command.words.front(),
                                    std::generic_category().message(code)));
}

Process::Process(Process&& other) noexcept
    : id_(std::exchange(other.id_, -1)),
      input_(std::exchange(other.input_, -1)),
      lifeline_(std::exchange(other.lifeline_, -1)) {}

Process::~Process() {
  if (id_ > 0) {
    // It is not yet reaped, so its id is still ours. It may be too young to have a group.
    ::kill(id_, SIGKILL);
    ::kill(-id_, SIGKILL);
    while (::waitpid(id_, nullptr, 0) < 0 && errno == EINTR) {
    }
  }
  for (const int end : {input_, lifeline_}) {
    if (end >= 0) ::close(end);
  }
}

void Process::send(std::string_view text) const {
  ::send(input_, text.data(), text.size(), MSG_NOSIGNAL | MSG_DONTWAIT);
}

std::optional<std::string> Process::ending() const {
  siginfo_t end{};
  if (::waitid(P_PID, id_, &end, WEXITED | WNOHANG | WNOWAIT) != 0) return "ended";
  if (end.si_pid == 0) return std::nullopt;
  return fmt::format("{} {}", end.si_code == CLD_EXITED ? "exited with" : "died of signal",
                     end.si_status);
}

std::optional<std::string> Process::wait(std::chrono::milliseconds limit) const {
  const auto deadline = std::chrono::steady_clock::now() + limit;
  while (!ending() && std::chrono::steady_clock::now() < deadline)
    std::this_thread::sleep_for(std::chrono::milliseconds(2));
  return ending();
}

}  // namespace nilsim::guest
