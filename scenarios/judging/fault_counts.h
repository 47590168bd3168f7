#pragma once

#include "scenarios/results.h"
#include "simdisk/crash_plan.h"

namespace nilsim::scenario {

// Files a new crash state under the first plan that led to it.
inline void count_losses(const simdisk::CrashPlan& plan, Totals& totals) {
  if (plan.losses.empty()) return;
  const bool has_tear = !std::ranges::all_of(plan.losses, &simdisk::Loss::is_total);
  ++(has_tear ? totals.states_with_torn_writes : totals.states_with_lost_writes);
}

}  // namespace nilsim::scenario
