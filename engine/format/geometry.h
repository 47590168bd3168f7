// The sizes that a superblock fixes, checked once so that arithmetic on them is safe.
#pragma once

#include "engine/format/numbers.h"
#include "engine/result.h"

namespace nilsim::format {

struct Superblock;

constexpr uint32_t kMinBlocksPerSegment = 16;
constexpr uint64_t kMinReservedSegments = 8;

// nilsim's own limits (docs/reference/limits.md). They bound the work that a few fields can ask
// for.
constexpr uint64_t kMaxSegmentBytes = uint64_t{1} << 30U;
constexpr uint64_t kMaxSegments = uint64_t{1} << 24U;

// Checkpoint and sequence numbers start near 0, so none comes near this and adding to one is safe.
constexpr uint64_t kMaxCounter = uint64_t{1} << 62U;

// EINVAL, with the reason, for a volume past the limits on segments.
Result<> check_limits(uint64_t segment_bytes, uint64_t segment_count);

struct Geometry {
  uint32_t block_size = 0;
  uint32_t blocks_per_segment = 0;
  uint64_t segment_count = 0;
  BlockNumber first_data_block{};
  uint32_t reserved_percent = 0;
  uint32_t crc_seed = 0;
  InodeNumber first_inode{};

  // Strides, which may exceed the structures' sizes.
  uint32_t inode_size = 0;
  uint32_t dat_entry_size = 0;
  uint32_t checkpoint_size = 0;
  uint32_t segment_usage_size = 0;

  // Refuses what Linux refuses, apart from blocks larger than a page, and what is past the limits.
  static Result<Geometry> from(const Superblock& superblock, uint64_t device_bytes);

  uint64_t block_count() const { return segment_count * blocks_per_segment; }
  uint64_t byte_offset(BlockNumber block) const { return raw(block) * block_size; }
  uint64_t reserved_segments() const;

  // How many segments fit in a device of this size, before its second superblock.
  uint64_t segments_in(uint64_t device_bytes) const;

  bool holds_logs(BlockNumber block) const {
    return block >= first_data_block && raw(block) < block_count();
  }
  SegmentNumber segment_of(BlockNumber block) const {
    return SegmentNumber{raw(block) / blocks_per_segment};
  }
  BlockNumber segment_start(SegmentNumber segment) const {
    return raw(segment) == 0 ? first_data_block : BlockNumber{raw(segment) * blocks_per_segment};
  }
  // One past the segment's last block.
  BlockNumber segment_end(SegmentNumber segment) const {
    return BlockNumber{(raw(segment) + 1) * blocks_per_segment};
  }
};

}  // namespace nilsim::format
