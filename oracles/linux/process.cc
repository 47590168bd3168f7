#include "oracles/linux/process.h"

#include <fcntl.h>
#include <sys/prctl.h>
#include <sys/resource.h>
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

// Other threads may hold locks across the fork, so this makes only system calls.
[[noreturn]] void become(const Process::Command& command, char* const* words, int input) {
  ::setsid();
  if (!command.outlives_us) ::prctl(PR_SET_PDEATHSIG, SIGTERM);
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

}  // namespace

OrReason<Process> Process::start(const Command& command) {
  const auto failure = [&](int code) {
    return tl::unexpected(fmt::format("cannot run {}: {}", command.words.front(),
                                      std::generic_category().message(code)));
  };
  std::vector<std::string> copies = command.words;
  std::vector<char*> words(copies.size() + 1);
  for (size_t i = 0; i < copies.size(); ++i) words[i] = copies[i].data();

  std::array<int, 2> pipe{};
  if (::access(words[0], X_OK) != 0 || ::pipe2(pipe.data(), O_CLOEXEC) != 0) return failure(errno);
  Process process(::fork(), pipe[1]);
  const int code = errno;
  if (process.id_ == 0) become(command, words.data(), pipe[0]);
  ::close(pipe[0]);
  if (process.id_ < 0) return failure(code);
  return process;
}

Process::Process(Process&& other) noexcept
    : id_(std::exchange(other.id_, -1)), input_(std::exchange(other.input_, -1)) {}

Process::~Process() {
  if (id_ > 0) {
    // It is not yet reaped, so its id is still ours. It may be too young to have a group.
    ::kill(id_, SIGKILL);
    ::kill(-id_, SIGKILL);
    while (::waitpid(id_, nullptr, 0) < 0 && errno == EINTR) {
    }
  }
  if (input_ >= 0) ::close(input_);
}

std::optional<std::string> Process::wait(std::chrono::milliseconds limit) const {
  const auto deadline = std::chrono::steady_clock::now() + limit;
  while (std::chrono::steady_clock::now() < deadline) {
    siginfo_t end{};
    if (::waitid(P_PID, id_, &end, WEXITED | WNOHANG | WNOWAIT) != 0) return "ended";
    if (end.si_pid != 0) {
      return fmt::format("{} {}", end.si_code == CLD_EXITED ? "exited with" : "died of signal",
                         end.si_status);
    }
    std::this_thread::sleep_for(std::chrono::milliseconds(10));
  }
  return std::nullopt;
}

}  // namespace nilsim::guest
