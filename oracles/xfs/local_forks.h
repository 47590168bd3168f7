// Directories and attributes that are small enough to lie in the inode.
#pragma once

#include "oracles/xfs/inode.h"
#include "oracles/xfs/volume.h"

namespace nilsim::xfs {

// Each gives the entries that come before any damage.

// `bytes` are the di_size that the directory takes.
LocalDirectory read_local_directory(Volume& volume, uint64_t inode, Bytes bytes);

// `fork` has at least the four bytes of the header.
LocalAttributes read_local_attributes(Volume& volume, uint64_t inode, Bytes fork);

}  // namespace nilsim::xfs
