// Which inodes a group has: its AGI, and the B+tree of chunks that starts there.
#pragma once

#include <functional>

#include "oracles/xfs/volume.h"

namespace nilsim::xfs {

constexpr uint32_t kChunkInodes = 64;
constexpr uint32_t kUnlinkedBuckets = 64;
constexpr size_t kAgiChecksumAt = 312;

struct Agi {
  uint32_t group = 0;
  uint32_t agi_count = 0;
  uint32_t agi_root = 0;
  uint32_t agi_level = 0;
  uint32_t agi_freecount = 0;
  std::array<uint32_t, kUnlinkedBuckets> agi_unlinked{};
};

// The masks have a bit for each inode. A sparse chunk lacks some, and all others lie in the group.
struct Chunk {
  uint64_t first_inode = 0;
  uint64_t present = 0;
  uint64_t free = 0;  // among those present
};

// Nothing if it is too damaged to use.
Result<std::optional<Agi>> read_agi(Volume& volume, uint32_t group);

// Visits the chunks in order, or with `sought` only those near that inode. Returns false if damage
// hid some.
Result<bool> visit_chunks(Volume& volume, const Agi& agi,
                          const std::function<Result<>(const Chunk&)>& visit,
                          std::optional<uint64_t> sought = {});

}  // namespace nilsim::xfs
