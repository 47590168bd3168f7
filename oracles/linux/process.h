#pragma once

#include <sys/types.h>

#include <chrono>
#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include <tl/expected.hpp>

namespace nilsim::guest {

// The error is a message for the user.
template <class T = void>
using OrReason = tl::expected<T, std::string>;

// A child in a session of its own, with an empty environment. Its standard input closes when we
// end, however we end. It does not depend on the thread that started it.
class Process {
 public:
  struct Command {
    std::vector<std::string> words;  // the first is the program's path
    std::filesystem::path folder = "/";
    std::filesystem::path output = "/dev/null";
    bool outlives_us = false;  // otherwise it and all that it started are killed when we end
  };

  static OrReason<Process> start(const Command& command);

  Process(Process&& other) noexcept;
  Process& operator=(Process&&) = delete;

  // Kills it and all that it has started.
  ~Process();

  // To its standard input. A process that has ended misses it.
  void send(std::string_view text) const;

  // How it ended, or nothing if it still runs.
  std::optional<std::string> ending() const;
  std::optional<std::string> wait(std::chrono::milliseconds limit) const;

 private:
  Process() = default;

  pid_t id_ = -1;
  int input_ = -1;
  int lifeline_ = -1;  // its watchdog waits for this to close
};

}  // namespace nilsim::guest
