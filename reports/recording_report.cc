#include "reports/recording_report.h"

#include <sstream>

#include <fmt/core.h>

#include "reports/json_values.h"
#include "reports/text.h"
#include "workloads/text.h"

namespace nilsim::report {
namespace {

std::string how_it_ended(const std::optional<guest::CommandResult>& command) {
  if (!command) return "did not end";
  if (command->has_timed_out) return "was killed at the time limit";
  if (command->signal != 0) return fmt::format("died of signal {}", command->signal);
  return command->status == 0 ? "succeeded" : fmt::format("failed with status {}", command->status);
}

std::string path_argument(const std::string& path) {
  return shell_word(path.starts_with('-') ? "./" + path : path);
}

}  // namespace

std::string recording_text(const scenario::Recording& recording, const std::string& program) {
  std::string text;
  const auto add = [&](std::string_view name, std::string_view value) {
    text += fmt::format("{:<10}{}\n", name, value);
  };
  add("command", how_it_ended(recording.command));
  add("kernel", "Linux " + workload::printable(recording.kernel));
  for (const std::string& message : recording.kernel_messages)
    add("", workload::printable(message));
  std::istringstream failure(recording.guest_failure);
  std::string_view name = "guest";
  for (std::string line; std::getline(failure, line); name = "")
    add(name, workload::printable(line));
  add("recorded", fmt::format("writes {}, flushes {}, marks {}", recording.writes,
                              recording.flushes, recording.marks));
  add("check", fmt::format("{} trace check {} {}", shell_word(program),
                           path_argument(recording.base), path_argument(recording.log)));
  return text;
}

std::string recording_json(const scenario::Recording& recording) {
  const std::optional<guest::CommandResult>& command = recording.command;
  const Json object{
      {"base", recording.base},
      {"log", recording.log},
      {"status", command ? Json(command->status) : Json()},
      {"timed_out", command && command->has_timed_out},
      {"kernel", recording.kernel},
      {"kernel_messages", recording.kernel_messages},
      {"guest_failure", recording.guest_failure.empty() ? Json() : Json(recording.guest_failure)},
      {"writes", recording.writes},
      {"flushes", recording.flushes},
      {"marks", recording.marks}};
  return document(object);
}

}  // namespace nilsim::report
