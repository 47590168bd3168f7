// The least that a crash tester asks of a kernel for each state, as a yardstick for speed.
#pragma once

#include "oracles/linux/job.h"

namespace nilsim::guest {

// Each round mounts the volume read-write, reads every regular file, and unmounts it.
Timing time_rounds(const std::string& device, uint64_t rounds);

}  // namespace nilsim::guest
