#pragma once

#include "oracles/model/violation.h"
#include "scenarios/judging/observation.h"
#include "simdisk/crash_plan.h"

namespace nilsim::scenario {

constexpr std::string_view kSecondCrashDetail = "second-crash";

// A recovery that ran to its end gave `first`. The same one was cut short as `plan` says, and the
// next gave `second`, which must be the same.
std::optional<model::Violation> check_idempotence(const Observation& first,
                                                  const Result<const Observation*>& second,
                                                  const simdisk::CrashPlan& plan);

}  // namespace nilsim::scenario
