#include "scenarios/traces/shell.h"

#include <fcntl.h>
#include <poll.h>
#include <spawn.h>
#include <sys/wait.h>

#include <algorithm>
#include <array>
#include <csignal>

#include "scenarios/images/descriptor.h"
#include "scenarios/stopwatch.h"

namespace nilsim::traces {
namespace {

using images::Descriptor;

constexpr size_t kKeptOutputBytes = 4096;

std::vector<std::string> environment_of(const ShellCommand& command) {
  std::vector<std::string> lines;
  for (char** each = environ; *each; ++each) {
    const std::string_view line = *each;
    const auto is_it = [&](const auto& variable) { return line.starts_with(variable.first + "="); };
    if (std::ranges::none_of(command.variables, is_it)) lines.emplace_back(line);
  }
  for (const auto& [name, value] : command.variables) (lines.emplace_back(name) += '=') += value;
  return lines;
}

std::vector<char*> pointers_to(std::vector<std::string>& words) {
  std::vector<char*> pointers(words.size() + 1);
  std::ranges::transform(words, pointers.begin(), [](std::string& word) { return word.data(); });
  return pointers;
}

Result<pid_t> spawn_shell(const ShellCommand& command, const Descriptor& output) {
  posix_spawn_file_actions_t actions;
  posix_spawn_file_actions_init(&actions);
  posix_spawn_file_actions_adddup2(&actions, output.get(), STDOUT_FILENO);
  posix_spawn_file_actions_adddup2(&actions, output.get(), STDERR_FILENO);
  posix_spawn_file_actions_addopen(&actions, STDIN_FILENO, "/dev/null", O_RDONLY, 0);
  posix_spawn_file_actions_addchdir_np(&actions, command.directory.c_str());
  posix_spawnattr_t attributes;
  posix_spawnattr_init(&attributes);
  posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETSID);

  std::vector<std::string> words{"sh", "-c", "--", command.text};
  std::vector<std::string> environment = environment_of(command);
  pid_t child = 0;
  const int code = posix_spawn(&child, "/bin/sh", &actions, &attributes, pointers_to(words).data(),
                               pointers_to(environment).data());
  posix_spawnattr_destroy(&attributes);
  posix_spawn_file_actions_destroy(&actions);
  if (code != 0) return fail(code, "cannot start /bin/sh: " + Error{code}.describe());
  return child;
}

// Waits a little for some. False at the pipe's end.
bool take_output(const Descriptor& pipe, int milliseconds, std::string& output) {
  pollfd wanted{pipe.get(), POLLIN, 0};
  if (::poll(&wanted, 1, milliseconds) <= 0) return true;
  std::vector<char> buffer(size_t{1} << 16U);  // all that a pipe holds
  const ssize_t count = ::read(pipe.get(), buffer.data(), buffer.size());
  if (count <= 0) return false;
  output.append(buffer.data(), count);
  output.erase(0, output.size() - std::min(output.size(), kKeptOutputBytes));
  return true;
}

// It is not reaped, so that its number stays that of its group.
bool has_ended(pid_t child) {
  siginfo_t info{};
  return ::waitid(P_PID, child, &info, WEXITED | WNOHANG | WNOWAIT) != 0 || info.si_pid != 0;
}

}  // namespace

Result<ShellOutcome> run_shell(const ShellCommand& command, const std::function<bool()>& goes_on) {
  using End = ShellOutcome::End;
  std::array<int, 2> ends{};
  TRY(images::system_call(::pipe2(ends.data(), O_CLOEXEC)));
  const Descriptor pipe = TRY(Descriptor::adopt(ends[0]));
  const pid_t child = TRY(spawn_shell(command, TRY(Descriptor::adopt(ends[1]))));

  ShellOutcome outcome;
  const scenario::Stopwatch stopwatch;
  while (outcome.end == End::kExit && !has_ended(child)) {
    if (stopwatch.seconds() >= command.timeout_seconds) outcome.end = End::kTimeout;
    if (!goes_on()) outcome.end = End::kCancelled;
    if (!take_output(pipe, 20, outcome.output)) ::usleep(500);
  }
  ::kill(-child, SIGKILL);
  int status = 0;
  pid_t reaped = 0;
  while ((reaped = ::waitpid(child, &status, 0)) < 0 && errno == EINTR) {
  }
  if (reaped < 0) return fail(errno, "cannot wait for /bin/sh: " + Error{errno}.describe());
  take_output(pipe, 0, outcome.output);
  if (outcome.end != End::kExit) return outcome;
  outcome.end = WIFEXITED(status) ? End::kExit : End::kSignal;
  outcome.number = WIFEXITED(status) ? WEXITSTATUS(status) : WTERMSIG(status);
  return outcome;
}

}  // namespace nilsim::traces
