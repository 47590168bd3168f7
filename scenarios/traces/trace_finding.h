// Turns a failing crash of a recording into what a user is shown and given.
#pragma once

#include "scenarios/results.h"
#include "scenarios/traces/trace_case.h"

namespace nilsim::traces {

struct TraceFinding {
  TraceCase recorded;
  scenario::Finding finding;
};

// Says where in the log the crash is, by entries and marks, and what it loses.
Result<std::vector<std::string>> describe_crash(const TraceCase& recorded);

// Writes the case and the crashed disk in `directory`, which it makes if need be. A finding is
// worth more than its files, so an error is noted in it rather than returned.
void save(Recording& recording, const std::filesystem::path& directory, TraceFinding& found);

}  // namespace nilsim::traces
