// Finds the least that a crash must do for a finding, and the finding's kind.
#pragma once

#include "scenarios/traces/interval_judge.h"

namespace nilsim::traces {

struct Blame {
  simdisk::CrashPlan plan;
  std::string kind;
};

Result<std::string> kind_of(IntervalJudge& judge, const simdisk::CrashPlan& plan,
                            const model::Violation& violation);

// For a plan that breaks an invariant: the plainest crash that does too, which may be itself.
Result<Blame> blame(IntervalJudge& judge, const simdisk::CrashPlan& plan);

// Restores lost writes, makes tears into losses or restores their sectors, and moves the crash
// earlier, for as long as `holds` does. Its work is bounded by a count.
Result<simdisk::CrashPlan> shrink(
    const simdisk::Trace& trace, simdisk::CrashPlan plan,
    const std::function<Result<bool>(const simdisk::CrashPlan&)>& holds);

// Orders crashes by how much they lose: the requests harmed, and then those among them torn.
std::pair<size_t, size_t> harm_of(std::span<const simdisk::Loss> losses);

}  // namespace nilsim::traces
