#include "engine/format/geometry.h"

#include <algorithm>

#include <fmt/core.h>

#include "engine/format/log.h"
#include "engine/format/metadata.h"
#include "engine/format/superblock.h"

namespace nilsim::format {
namespace {

Result<uint32_t> within(const char* field, uint64_t value, uint64_t low, uint64_t high) {
  if (value < low || value > high) {
    return damage(fmt::format("superblock: {} is {}, outside {} to {}", field, value, low, high));
  }
  return static_cast<uint32_t>(value);
}

}  // namespace

Result<> check_limits(uint64_t segment_bytes, uint64_t segment_count) {
  if (segment_bytes > kMaxSegmentBytes)
    return fail(EINVAL, fmt::format("a segment has {} bytes; the most is 1 GiB", segment_bytes));
  if (segment_count > kMaxSegments) {
    return fail(EINVAL, fmt::format("there are {} segments; the most is {}, so make them longer",
                                    segment_count, kMaxSegments));
  }
  return {};
}

Result<Geometry> Geometry::from(const Superblock& superblock, uint64_t device_bytes) {
  TRY(within("s_rev_level", superblock.s_rev_level, 2, UINT32_MAX));
  if (superblock.s_feature_incompat != 0) {
    return fail(EINVAL, fmt::format("superblock: s_feature_incompat has the unknown bits {:#x}",
                                    superblock.s_feature_incompat.get()));
  }
  const uint32_t block =
      1024U << TRY(within("s_log_block_size", superblock.s_log_block_size, 0, 6));

  Geometry geometry;
  geometry.block_size = block;
  geometry.crc_seed = superblock.s_crc_seed;
  geometry.blocks_per_segment = TRY(within("s_blocks_per_segment", superblock.s_blocks_per_segment,
                                           kMinBlocksPerSegment, UINT32_MAX));
  geometry.first_data_block =
      BlockNumber{TRY(within("s_first_data_block", raw(superblock.s_first_data_block.get()),
                             divide_up(kPrimarySuperblockOffset + sizeof(Superblock), block),
                             geometry.blocks_per_segment - kMinLogBlocks))};
  geometry.reserved_percent =
      TRY(within("s_r_segments_percentage", superblock.s_r_segments_percentage, 1, 99));
  geometry.first_inode = InodeNumber{
      TRY(within("s_first_ino", superblock.s_first_ino, raw(kFirstOrdinaryInode), UINT32_MAX))};
  geometry.inode_size = TRY(within("s_inode_size", superblock.s_inode_size, sizeof(Inode),
                                   (block - sizeof(SuperRootHeader)) / 3));
  geometry.dat_entry_size =
      TRY(within("s_dat_entry_size", superblock.s_dat_entry_size, sizeof(DatEntry), block));
  geometry.checkpoint_size =
      TRY(within("s_checkpoint_size", superblock.s_checkpoint_size, sizeof(Checkpoint), block));
  geometry.segment_usage_size = TRY(
      within("s_segment_usage_size", superblock.s_segment_usage_size, sizeof(SegmentUsage), block));

  geometry.segment_count = superblock.s_nsegments;
  if (geometry.segment_count < 2) {
    return damage(fmt::format("superblock: s_nsegments is {}", geometry.segment_count));
  }
  if (geometry.segment_count > device_bytes / block / geometry.blocks_per_segment) {
    return damage(fmt::format(
        "the volume is truncated: its {} segments of {} bytes do not fit in {} bytes",
        geometry.segment_count, uint64_t{block} * geometry.blocks_per_segment, device_bytes));
  }
  TRY(check_limits(uint64_t{block} * geometry.blocks_per_segment, geometry.segment_count));
  return geometry;
}

uint64_t Geometry::reserved_segments() const {
  return std::max(kMinReservedSegments, divide_up(segment_count * reserved_percent, 100));
}

uint64_t Geometry::segments_in(uint64_t device_bytes) const {
  if (device_bytes < 4096) return 0;
  return secondary_superblock_offset(device_bytes) / block_size / blocks_per_segment;
}

}  // namespace nilsim::format
