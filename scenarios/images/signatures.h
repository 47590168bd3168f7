// Tells what a file holds, since "not a NILFS2 volume" would not say what to do about it.
#pragma once

#include <optional>

#include "engine/block_device.h"
#include "engine/format/superblock.h"

namespace nilsim::images {

// An error says why there is no valid superblock at `offset`.
Result<format::Superblock> superblock_at(BlockDevice& device, uint64_t offset);

struct Contents {
  enum class Kind { kNilfs2, kForeign, kCompressed, kVirtualDisk };

  Kind kind = Kind::kForeign;
  std::string_view name;  // "ext4", "gzip", "qcow2"
};

// What starts at `offset`, if its signature is a known one.
std::optional<Contents> recognise(BlockDevice& device, uint64_t offset = 0);

}  // namespace nilsim::images
