#pragma once

#include "fuzz/mutator/atlas.h"
#include "workloads/random.h"

namespace nilsim::fuzz {

// Another value for the field: one that is near the old, on an edge, or that names something else
// in this image.
uint64_t draw_value(workload::Random& random, const Atlas& atlas, const Field& field, uint64_t old);

}  // namespace nilsim::fuzz
