#include "engine/fs/mkfs.h"

#include <algorithm>
#include <bit>

#include <fmt/core.h>

#include "engine/fs/directories.h"
#include "engine/fs/inodes.h"
#include "engine/log/committer.h"

namespace nilsim {
namespace {

// mkfs.nilfs2's limits.
constexpr uint64_t kSmallestVolume = 1U << 20U;
constexpr uint64_t kMinUsableSegments = 8;

format::Superblock first_superblock(uint64_t device_bytes, int64_t now_seconds,
                                    const MkfsOptions& options) {
  constexpr uint32_t kCheckIntervalSeconds = 180 * 24 * 60 * 60;
  format::Superblock superblock{};
  superblock.s_rev_level = 2;
  superblock.s_magic = format::kSuperblockMagic;
  superblock.s_bytes = format::kSuperblockUsedBytes;
  superblock.s_crc_seed = options.crc_seed;
  superblock.s_log_block_size = std::countr_zero(options.block_size / 1024);
  superblock.s_nsegments = segments_made(device_bytes, options);
  superblock.s_dev_size = device_bytes;
  superblock.s_first_data_block = BlockNumber{divide_up(4096, options.block_size)};
  superblock.s_blocks_per_segment = options.blocks_per_segment;
  superblock.s_r_segments_percentage = options.reserved_percent;
  superblock.s_ctime = superblock.s_lastcheck = now_seconds;
  superblock.s_max_mnt_count = 50;
  superblock.s_errors = 1;
  superblock.s_checkinterval = kCheckIntervalSeconds;
  superblock.s_first_ino = raw(format::kFirstOrdinaryInode);
  superblock.s_inode_size = sizeof(format::Inode);
  superblock.s_dat_entry_size = sizeof(format::DatEntry);
  superblock.s_checkpoint_size = sizeof(format::Checkpoint);
  superblock.s_segment_usage_size = sizeof(format::SegmentUsage);
  superblock.s_uuid = options.uuid;
  std::ranges::copy(options.label, superblock.s_volume_name.begin());
  superblock.s_c_interval = options.commit_seconds;
  superblock.s_c_block_max = options.dirty_block_limit;
  superblock.s_feature_compat_ro = options.has_block_count ? format::kFeatureBlockCount : 0;
  return superblock;
}

// An earlier volume's superblock must not be found while this one is being made, or beside it.
Result<> erase_signatures(BlockDevice& device) {
  const Block zeros = BlockBuffer::zeroed(4096).block();
  for (const uint64_t offset :
       {uint64_t{0}, format::secondary_superblock_offset(device.size_bytes())}) {
    TRY(device.write(offset, std::span(&zeros, 1), Durability::kVolatile));
  }
  return device.flush();
}

}  // namespace

Result<> check_mkfs(uint64_t device_bytes, const MkfsOptions& options) {
  if (!std::has_single_bit(options.block_size) || options.block_size < 1024 ||
      options.block_size > 4096) {
    return fail(EINVAL, fmt::format("the block size is {}; it must be 1024, 2048 or 4096",
                                    options.block_size));
  }
  if (!std::has_single_bit(options.blocks_per_segment) ||
      options.blocks_per_segment < format::kMinBlocksPerSegment) {
    return fail(EINVAL,
                fmt::format("blocks per segment is {}; it must be a power of two from 16 up",
                            options.blocks_per_segment));
  }
  if (options.reserved_percent < 1 || options.reserved_percent > 99) {
    return fail(EINVAL, fmt::format("the reserve is {}%; it must be from 1 to 99",
                                    options.reserved_percent));
  }
  if (options.label.size() > sizeof(format::Superblock::s_volume_name)) {
    return fail(EINVAL,
                fmt::format("the label has {} bytes; the most is 80", options.label.size()));
  }
  const uint64_t segment_bytes = uint64_t{options.blocks_per_segment} * options.block_size;
  TRY(format::check_limits(
      segment_bytes, device_bytes < kSmallestVolume ? 0 : segments_made(device_bytes, options)));
  const uint64_t segments =
      std::max(format::kMinReservedSegments + kMinUsableSegments,
               divide_up(kMinUsableSegments * 100, 100 - options.reserved_percent));
  const uint64_t needed = std::max(kSmallestVolume, segments * segment_bytes + 4096);
  if (device_bytes < needed) {
    return fail(EINVAL,
                fmt::format("{} bytes is too small: with {} blocks of {} bytes in a segment, "
                            "a volume needs at least {} bytes",
                            device_bytes, options.blocks_per_segment, options.block_size, needed));
  }
  return {};
}

uint64_t segments_made(uint64_t device_bytes, const MkfsOptions& options) {
  return format::secondary_superblock_offset(device_bytes) / options.block_size /
         options.blocks_per_segment;
}

Result<> mkfs(BlockDevice& device, const Clock& clock, const MkfsOptions& options) {
  TRY(check_mkfs(device.size_bytes(), options));
  TRY(erase_signatures(device));
  auto superblocks = TRY(engine::Superblocks::create(
      device, first_superblock(device.size_bytes(), clock.now().seconds, options)));
  const format::Geometry& geometry = superblocks.geometry();
  engine::BlockCache cache(device, geometry, 64);

  const auto metadata =
      TRY(engine::Metadata::create(cache, engine::new_inode(S_IFDIR | 0755, clock.now())));
  engine::BlockFile* root =
      TRY(metadata->ifile().edit(format::kRootInode, engine::Ifile::Change::kStructure));
  TRY(engine::Directories::initialise(*root, format::kRootInode));

  const SegmentNumber first = TRY(metadata->sufile().allocate());
  const engine::LogHead head{first, geometry.segment_start(first), SequenceNumber{0},
                             TRY(metadata->sufile().allocate())};
  engine::Committer committer(device, cache, *metadata, superblocks, clock, {head, {}, 0});
  TRY(committer.checkpoint());
  return committer.publish(true);
}

}  // namespace nilsim
