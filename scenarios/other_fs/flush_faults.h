// A sync that flushes too early, or not at all, can lose anything that it promised. Such findings
// are named for that cause, so that they can be known without hiding other losses.
#pragma once

#include "scenarios/boot.h"

namespace nilsim::scenario {

struct FlushFault {
  std::string name;
  std::string writes;  // in words: those that the flush should have covered

  // The crash with those writes kept, and those of the faults before. If that breaks no promise,
  // this is the cause.
  simdisk::CrashPlan mended;
};

std::vector<FlushFault> suspected_flush_faults(const Boot& boot, const simdisk::CrashPlan& plan);

}  // namespace nilsim::scenario
