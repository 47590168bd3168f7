// The entries of the DAT, ifile, cpfile and sufile, and where in those files they lie.
#pragma once

#include "engine/format/geometry.h"
#include "engine/format/inode.h"

namespace nilsim::format {

// A place in a file.
struct Slot {
  uint64_t block = 0;
  size_t offset = 0;
};

// The DAT and the ifile: a descriptor block of free counts, then groups of a bitmap and entries.
class AllocatorLayout {
 public:
  AllocatorLayout(uint64_t block_size, uint64_t entry_size)
      : entry_size_(entry_size),
        entries_per_block_(block_size / entry_size),
        entries_per_group_(8 * block_size),
        blocks_per_group_(divide_up(entries_per_group_, entries_per_block_) + 1),
        groups_per_span_(block_size / sizeof(Le32)) {}

  uint64_t entry_size() const { return entry_size_; }
  uint64_t entries_per_block() const { return entries_per_block_; }
  uint64_t entries_per_group() const { return entries_per_group_; }
  uint64_t blocks_per_group() const { return blocks_per_group_; }
  uint64_t groups_per_span() const { return groups_per_span_; }
  uint64_t blocks_per_span() const { return groups_per_span_ * blocks_per_group_ + 1; }

  Slot free_count(uint64_t group) const {
    return {group / groups_per_span_ * blocks_per_span(), group % groups_per_span_ * sizeof(Le32)};
  }
  uint64_t bitmap_block(uint64_t group) const {
    return free_count(group).block + 1 + group % groups_per_span_ * blocks_per_group_;
  }
  Slot entry(uint64_t number) const {
    const uint64_t index = number % entries_per_group_;
    return {bitmap_block(number / entries_per_group_) + 1 + index / entries_per_block_,
            index % entries_per_block_ * entry_size_};
  }

 private:
  uint64_t entry_size_;
  uint64_t entries_per_block_;
  uint64_t entries_per_group_;
  uint64_t blocks_per_group_;
  uint64_t groups_per_span_;
};

constexpr CheckpointNumber kStillLive{UINT64_MAX};

// The block belongs to the checkpoints in [de_start, de_end).
struct DatEntry {
  Little<BlockNumber> de_blocknr;  // 0 until the block is in a log
  Little<CheckpointNumber> de_start;
  Little<CheckpointNumber> de_end;
  Le64 de_rsv;
};
static_assert(sizeof(DatEntry) == 32);

// Snapshots form a ring in ascending order, in which 0 stands for the cpfile's header.
struct SnapshotLinks {
  Little<CheckpointNumber> ssl_next;
  Little<CheckpointNumber> ssl_prev;
};

struct CpfileHeader {
  Le64 ch_ncheckpoints;
  Le64 ch_nsnapshots;
  SnapshotLinks ch_snapshot_list;
};

constexpr uint32_t kCheckpointSnapshot = 0x1;
constexpr uint32_t kCheckpointInvalid = 0x2;
constexpr uint32_t kCheckpointMinor = 0x8;

struct Checkpoint {
  Le32 cp_flags;
  Le32 cp_checkpoints_count;  // only in slot 0 of a block other than the first
  SnapshotLinks cp_snapshot_list;
  Little<CheckpointNumber> cp_cno;
  Little<int64_t> cp_create;
  Le64 cp_nblk_inc;
  Le64 cp_inodes_count;
  Le64 cp_blocks_count;
  Inode cp_ifile_inode;
};
static_assert(sizeof(Checkpoint) == 192);

inline uint64_t checkpoints_per_block(const Geometry& geometry) {
  return geometry.block_size / geometry.checkpoint_size;
}

// The header takes the slot of checkpoint 0.
inline Slot checkpoint_slot(const Geometry& geometry, CheckpointNumber number) {
  const uint64_t per_block = checkpoints_per_block(geometry);
  return {raw(number) / per_block, raw(number) % per_block * geometry.checkpoint_size};
}

struct SufileHeader {
  Le64 sh_ncleansegs;
  Le64 sh_ndirtysegs;
  Little<SegmentNumber> sh_last_alloc;
};

constexpr uint32_t kSegmentActive = 0x1;  // only mkfs.nilfs2 stores it
constexpr uint32_t kSegmentDirty = 0x2;
constexpr uint32_t kSegmentError = 0x4;

struct SegmentUsage {
  Little<int64_t> su_lastmod;
  Le32 su_nblocks;  // written, not live
  Le32 su_flags;    // 0 is clean
};
static_assert(sizeof(SegmentUsage) == 16);

inline Slot segment_usage_slot(const Geometry& geometry, SegmentNumber segment) {
  const uint64_t per_block = geometry.block_size / geometry.segment_usage_size;
  const uint64_t index =
      raw(segment) + divide_up(sizeof(SufileHeader), geometry.segment_usage_size);
  return {index / per_block, index % per_block * geometry.segment_usage_size};
}

}  // namespace nilsim::format
