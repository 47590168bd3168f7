// Damages an image where its readers look, and leaves its checksums valid, so that the damage gets
// past them.
#pragma once

#include <optional>
#include <string>

#include "fuzz/mutator/layouts.h"
#include "fuzz/mutator/sparse_image.h"
#include "workloads/random.h"

namespace nilsim::fuzz {

// One field that was changed, or a whole block.
struct Edit {
  std::string_view structure;
  std::string_view field;  // empty for a block
  uint64_t offset = 0;     // in the image
  uint64_t before = 0;
  uint64_t after = 0;  // for a block, the offset of the one that was copied over it
};

// Makes one change: gives a field another value, swaps two fields, copies a structure or a block
// over another, or points the superblocks at another log. With `aim`, that is mostly in this part
// of the format. EINVAL if the image has no superblock.
Result<std::vector<Edit>> mutate(SparseImage& image, workload::Random& random,
                                 std::optional<Part> aim = {});

}  // namespace nilsim::fuzz
