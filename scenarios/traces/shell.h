// Runs a command line with a time limit.
#pragma once

#include <filesystem>
#include <functional>
#include <vector>

#include "engine/result.h"

namespace nilsim::traces {

struct ShellCommand {
  std::string text;
  std::filesystem::path directory;
  std::vector<std::pair<std::string, std::string>> variables;  // on top of our own environment
  double timeout_seconds = 0;
};

struct ShellOutcome {
  enum class End { kExit, kSignal, kTimeout, kCancelled };

  End end = End::kExit;
  int number = 0;        // the exit status or the signal
  std::string output{};  // the last few KiB of both streams
};

// With no input, and in a process group of its own, which is killed at the end. `goes_on` is called
// now and then, and cancels it by returning false.
Result<ShellOutcome> run_shell(const ShellCommand& command, const std::function<bool()>& goes_on);

}  // namespace nilsim::traces
