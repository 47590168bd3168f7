#pragma once

#include "engine/fs/volume.h"
#include "scenarios/boot.h"

namespace nilsim::scenario {

// All that is promised on a disk that broke its contract as `plan` says: checking, mounting,
// reading and cleaning it end, with or without an error; and if a flipped bit makes a checkpoint
// read wrongly, a scrub says so.
std::optional<model::Violation> check_breached_disk(const Boot& boot,
                                                    const simdisk::CrashPlan& plan,
                                                    const MountOptions& options,
                                                    simdisk::Overlay& disk);

}  // namespace nilsim::scenario
