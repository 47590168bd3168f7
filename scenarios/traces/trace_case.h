// One crash of a recording, as a text file (docs/reference/recordings.md).
#pragma once

#include "scenarios/traces/check_command.h"
#include "scenarios/traces/recording.h"

namespace nilsim::traces {

struct TraceCase {
  RecordingFiles files{};
  std::optional<uint64_t> recording_digest{};
  LogCrash crash{};

  // For a finding of the user's own check.
  std::optional<CheckCommand> check{};
  std::string first_mark{};
};

std::string to_text(const TraceCase& recorded, std::string_view comment);

// False too for a file that cannot be read.
bool is_trace_case(const std::filesystem::path& path);

// Errors start with the path, and the line if there is one.
Result<TraceCase> read_trace_case(const std::filesystem::path& path);

}  // namespace nilsim::traces
