// The chains on which a group keeps inodes that are open but have no name.
#pragma once

#include <set>

#include "oracles/xfs/inode_index.h"

namespace nilsim::xfs {

// Follows each bucket's chain. `expected` has the inodes that have no links or that have a
// di_next_unlinked, all of which must be on one.
Result<std::vector<UnlinkedChain>> read_unlinked(Volume& volume, const Agi& agi,
                                                 const std::set<uint64_t>& expected);

}  // namespace nilsim::xfs
