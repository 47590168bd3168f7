#pragma once

#include "engine/block_device.h"
#include "engine/format/geometry.h"
#include "engine/format/superblock.h"
#include "oracles/checker/findings.h"

namespace nilsim::checker {

struct SuperblockCopy {
  format::Superblock fields{};
  uint64_t byte_offset = 0;

  bool is_clean() const { return (fields.s_state & format::kStateClean) != 0; }
};

struct Superblocks {
  format::Geometry geometry;
  SuperblockCopy current;
  std::optional<SuperblockCopy> spare;  // if it is valid and of the same volume

  // Superblocks were shorter until 2010, and the mkfs of that time made mistakes that Linux keeps.
  bool is_from_early_mkfs() const { return current.fields.s_bytes < format::kSuperblockUsedBytes; }

  Site site_of(const SuperblockCopy& copy) const {
    return {.block = BlockNumber{copy.byte_offset / geometry.block_size}};
  }
};

// Checks both copies and chooses as Linux does; if that one is unusable, it takes the other.
// Returns nothing if neither gives a geometry, and an error if the device is not NILFS2.
Result<std::optional<Superblocks>> check_superblocks(BlockDevice& device, Findings& findings);

}  // namespace nilsim::checker
