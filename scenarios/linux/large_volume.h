#pragma once

#include "scenarios/linux/round_trip.h"

namespace nilsim::scenario {

// What no generated workload reaches, with 1 KiB blocks: several allocator groups in the ifile and
// in the DAT, and a B-tree of level 4 that was truncated in part after a snapshot.
Result<Specimen> large_volume();

}  // namespace nilsim::scenario
