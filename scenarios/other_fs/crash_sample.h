// The kernel takes a thousand times as long as the engine to recover a crash state, so of a long
// boot's states it gets a sample.
#pragma once

#include "scenarios/boot.h"

namespace nilsim::scenario {

struct CrashSample {
  // Those with no breach come first, in order of their moments. Several may leave the same disk.
  std::vector<simdisk::CrashPlan> plans;
  simdisk::Coverage coverage{};
};

// Plans from step `first_step` on, for up to `most_states` disks within the disk's contract, and as
// many again from a disk whose flushes lie. Crashes right after an operation are the most likely to
// be taken, since most is promised then, and plain cuts the next.
Result<CrashSample> sample_crashes(const Boot& boot, simdisk::Faults faults, uint64_t seed,
                                   model::Step first_step, size_t most_states);

// The plan as a disk with sectors of kOtherBlockBytes, and no garbage, would carry it out.
simdisk::CrashPlan with_whole_blocks(simdisk::CrashPlan plan);

}  // namespace nilsim::scenario
