#pragma once

#include <sys/types.h>

#include <optional>
#include <vector>

#include "oracles/linux/machine.h"

namespace nilsim::guest {

// A child in a session of its own, with an empty environment. Its standard input is a pipe that
// carries nothing and closes when we end, however we end.
class Process {
 public:
  struct Command {
    std::vector<std::string> words;  // the first is the program's path
    std::filesystem::path folder = "/";
    std::filesystem::path output = "/dev/null";
    bool outlives_us = false;  // otherwise it gets SIGTERM when the starting thread ends
  };

  static OrReason<Process> start(const Command& command);

  Process(Process&& other) noexcept;
  Process& operator=(Process&&) = delete;

  // Kills it and all that it has started.
  ~Process();

  // How it ended, or nothing if it still runs after `limit`.
  std::optional<std::string> wait(std::chrono::milliseconds limit) const;

 private:
  Process(pid_t id, int input) : id_(id), input_(input) {}

  pid_t id_;
  int input_;
};

}  // namespace nilsim::guest
