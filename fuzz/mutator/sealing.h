#pragma once

#include "fuzz/mutator/atlas.h"
#include "fuzz/mutator/sparse_image.h"

namespace nilsim::fuzz {

// Makes right every checksum that covers the byte at `changed`, by the lengths that the image has
// now. `atlas` is from before the change. Where a length cannot be, the sum covers what exists.
Result<> seal(SparseImage& image, const Atlas& atlas, uint64_t changed);

}  // namespace nilsim::fuzz
