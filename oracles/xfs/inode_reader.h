#pragma once

#include "oracles/xfs/inode.h"
#include "oracles/xfs/volume.h"

namespace nilsim::xfs {

// Decodes and verifies an inode's bytes, and the B+trees of its forks. `is_allocated` is what the
// group's index says of it, if that is known.
Result<Inode> read_inode(Volume& volume, uint64_t number, Bytes bytes,
                         std::optional<bool> is_allocated);

}  // namespace nilsim::xfs
