// Turns a failing crash of a recording into what a user is shown and given.
#pragma once

#include "scenarios/linux/confirmation.h"
#include "scenarios/traces/interval_judge.h"
#include "scenarios/traces/trace_case.h"

namespace nilsim::traces {

struct TraceFinding {
  TraceCase recorded;
  scenario::Finding finding;
  std::optional<scenario::Testimony> testimony{};
};

// Says where in the log the crash is, by entries and marks, and what it loses.
Result<std::vector<std::string>> describe_crash(const TraceCase& recorded);

// One crash of a recording, built again from the log.
struct CrashScene {
  IntervalJudge& judge;
  const simdisk::CrashPlan& plan;
  BlockDevice& crashed;
  BlockDevice& before;   // the interval
  BlockDevice& control;  // the same moment with no write lost
};

// Calls `visit` with it. Fails if the recording has no such crash.
Result<> revisit(Recording& recording, const LogCrash& crash,
                 const std::function<Result<>(const CrashScene&)>& visit);

// Has the real driver recover the crashed disk. A finding of the user's check is confirmed if the
// driver recovers the tree that the check was given.
Result<scenario::Testimony> confirm(scenario::Driver& driver, const CrashScene& scene,
                                    const std::optional<model::Violation>& violation);

// Writes the case, the crashed disk and any bundle in `directory`, which it makes if need be. A
// finding is worth more than its files, so an error is noted in it rather than returned.
void save(const CrashScene& scene, const std::filesystem::path& directory, TraceFinding& found);

}  // namespace nilsim::traces
