// A read-only fsck. It shares only the on-disk structures with the engine, so as to share no
// mistake.
#pragma once

#include "engine/block_device.h"
#include "oracles/checker/report.h"

namespace nilsim::checker {

struct Options {
  bool scrub = false;  // also verify the checksum of every log in use, which reads all of them
};

// Fails only if the device holds no NILFS2 volume (EINVAL) or a read fails; damage is findings.
// An unclean volume is judged at the latest super root that Linux would find. Never writes.
Result<Report> check(BlockDevice& device, const Options& options = {});

}  // namespace nilsim::checker
