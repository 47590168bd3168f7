// What nilsim's speed is compared with: the Linux driver, under User Mode Linux.
#pragma once

#include "bench/small_volume.h"

namespace nilsim::bench {

struct Baseline {
  std::string kernel_release;
  double rounds_per_second = 0;
};

// Boots once, and has the guest time rounds of mounting the small volume, reading every file and
// unmounting. Throws if no guest boots, if it skipped any work, or if its clock is wrong.
Baseline measure_baseline(const FileSet& files, uint64_t rounds);

}  // namespace nilsim::bench
