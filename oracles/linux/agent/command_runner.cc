#include "oracles/linux/agent/command_runner.h"

#include <fcntl.h>
#include <poll.h>
#include <sys/wait.h>
#include <unistd.h>

#include <array>
#include <chrono>
#include <csignal>
#include <system_error>

#include "oracles/linux/agent/command_world.h"

namespace nilsim::guest {
namespace {

struct Pipe {
  Pipe() {
    std::array<int, 2> ends{};
    must(::pipe2(ends.data(), O_CLOEXEC), "make a pipe");
    reader = {ends[0], "pipe"};
    writer = {ends[1], "pipe"};
  }

  // Empty at the end.
  std::string read() const {
    std::string bytes(size_t{64} << 10U, '\0');
    bytes.resize(must(::read(reader.get(), bytes.data(), bytes.size()), "read from the command"));
    return bytes;
  }

  Descriptor reader;
  Descriptor writer;
};

using OutputPipes = std::array<Pipe, 2>;

// Says on `failure` why it could not.
[[noreturn]] void become_command(const Command& command, const std::string& device,
                                 const Mount& mount, const OutputPipes& outputs,
                                 const Pipe& failure) {
  try {
    must(::dup2(outputs[0].writer.get(), STDOUT_FILENO), "dup");
    must(::dup2(outputs[1].writer.get(), STDERR_FILENO), "dup");
    std::vector<std::string> words = command.words;
    const std::string program = enter_command_world(command, device, mount.place());
    std::vector<char*> pointers(words.size() + 1);
    for (size_t i = 0; i < words.size(); ++i) pointers[i] = words[i].data();
    ::execvp(program.c_str(), pointers.data());
    throw_errno(words.front());
  } catch (const std::exception& error) {
    const std::string_view what = error.what();
    std::ignore = ::write(failure.writer.get(), what.data(), what.size());
  }
  ::_exit(127);
}

// Waits a moment for output. False once both pipes have ended.
bool forward_output(OutputPipes& outputs, Reporter& reporter) {
  std::array<pollfd, 2> waited{
      {{outputs[0].reader.get(), POLLIN, 0}, {outputs[1].reader.get(), POLLIN, 0}}};
  must(::poll(waited.data(), waited.size(), 5), "wait for output");
  for (size_t i = 0; i < outputs.size(); ++i) {
    if (waited.at(i).revents == 0) continue;
    std::string bytes = outputs.at(i).read();
    if (bytes.empty()) {
      outputs.at(i).reader = {};
    } else {
      reporter.send(Output{i == 1, std::move(bytes)});
    }
  }
  return outputs[0].reader.get() >= 0 || outputs[1].reader.get() >= 0;
}

// As the first process, we adopt all orphans.
std::optional<int> reap_children(pid_t wanted) {
  int status = 0;
  for (pid_t ended = 0; (ended = ::waitpid(-1, &status, WNOHANG)) > 0;) {
    if (ended == wanted) return status;
  }
  return std::nullopt;
}

}  // namespace

void run_command(const Command& command, const std::string& device, const Mount& mount,
                 Reporter& reporter) {
  if (command.words.empty()) throw std::runtime_error("the command is empty");
  OutputPipes outputs;
  Pipe failure;
  const auto start = std::chrono::steady_clock::now();
  const pid_t child = must(::fork(), "fork");
  if (child == 0) become_command(command, device, mount, outputs, failure);
  outputs[0].writer = {};
  outputs[1].writer = {};
  failure.writer = {};

  CommandResult result{.start_failure = failure.read()};
  std::optional<int> status;
  while (!(status = reap_children(child))) {
    forward_output(outputs, reporter);
    if (command.limit && std::chrono::steady_clock::now() - start >= *command.limit) {
      result.has_timed_out = true;
      ::kill(child, SIGKILL);
    }
  }
  // What it left running would keep the volume busy.
  ::kill(-1, SIGKILL);
  while (forward_output(outputs, reporter)) {
  }
  while (::waitpid(-1, nullptr, 0) > 0) {
  }
  result.signal = WIFSIGNALED(*status) ? WTERMSIG(*status) : 0;
  result.status = WIFSIGNALED(*status) ? 128 + result.signal : WEXITSTATUS(*status);
  reporter.send(result);
}

}  // namespace nilsim::guest
