// Disks that break their contract: rot, lost and misdirected writes, and flushes that lie.
#pragma once

#include "simdisk/crash_plan.h"

namespace nilsim::simdisk {

// Calls `visit` with a few plans for each such fault that is on, until it returns false.
void for_each_breach_plan(const Trace& trace, Faults faults, uint64_t seed, uint64_t disk_units,
                          const std::function<bool(const CrashPlan&)>& visit);

// What the disk really did up to the plan's moment. The plan must pass check_plan(). A write that
// is misdirected past the end of the disk is lost.
Trace breached(const Trace& trace, const CrashPlan& plan, uint64_t disk_units);

}  // namespace nilsim::simdisk
