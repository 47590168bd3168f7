// The fixed part of an inode, before its forks.
#pragma once

#include "oracles/xfs/inode.h"
#include "oracles/xfs/volume.h"

namespace nilsim::xfs {

constexpr uint16_t kInodeMagic = 0x494e;
constexpr size_t kInodeChecksumAt = 100;

constexpr size_t core_bytes(bool is_version3) { return is_version3 ? 176 : 100; }

Core decode_core(Bytes bytes, bool is_version3);

// What holds for free inodes too. False if the bytes are no inode at all.
bool verify_identity(Volume& volume, const Inode& inode, Bytes bytes);

// For an inode in use. False if its mode and di_format do not say how to read the data fork.
bool verify_core(Volume& volume, const Inode& inode, Bytes bytes);

}  // namespace nilsim::xfs
