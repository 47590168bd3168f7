// A fork in extent or B+tree form.
#pragma once

#include "oracles/xfs/inode.h"
#include "oracles/xfs/volume.h"

namespace nilsim::xfs {

enum class Side { kData, kAttributes };

struct MappedFork {
  ExtentMap map{};
  bool is_whole = false;  // no damage hid an extent
};

// `fork` is all the room that the inode gives it, which is at least four bytes.
Result<MappedFork> read_extent_map(Volume& volume, const Inode& inode, Side side, Bytes fork);

}  // namespace nilsim::xfs
