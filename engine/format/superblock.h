#pragma once

#include "engine/format/fields.h"

namespace nilsim::format {

constexpr uint16_t kSuperblockMagic = 0x3434;
constexpr uint64_t kPrimarySuperblockOffset = 1024;
constexpr uint16_t kSuperblockUsedBytes = 280;

constexpr uint16_t kStateClean = 0x1;
constexpr uint16_t kStateError = 0x2;

constexpr uint64_t kFeatureBlockCount = 0x1;  // in s_feature_compat_ro

struct Superblock {
  Le32 s_rev_level;
  Le16 s_minor_rev_level;
  Le16 s_magic;
  Le16 s_bytes;
  Le16 s_flags;
  Le32 s_crc_seed;
  Le32 s_sum;
  Le32 s_log_block_size;
  Le64 s_nsegments;
  Le64 s_dev_size;
  Little<BlockNumber> s_first_data_block;
  Le32 s_blocks_per_segment;
  Le32 s_r_segments_percentage;
  Little<CheckpointNumber> s_last_cno;
  Little<BlockNumber> s_last_pseg;
  Little<SequenceNumber> s_last_seq;
  Le64 s_free_blocks_count;
  Little<int64_t> s_ctime;
  Little<int64_t> s_mtime;
  Little<int64_t> s_wtime;
  Le16 s_mnt_count;
  Le16 s_max_mnt_count;
  Le16 s_state;
  Le16 s_errors;
  Little<int64_t> s_lastcheck;
  Le32 s_checkinterval;
  Le32 s_creator_os;
  Le16 s_def_resuid;
  Le16 s_def_resgid;
  Le32 s_first_ino;
  Le16 s_inode_size;
  Le16 s_dat_entry_size;
  Le16 s_checkpoint_size;
  Le16 s_segment_usage_size;
  std::array<uint8_t, 16> s_uuid;
  std::array<char, 80> s_volume_name;
  Le32 s_c_interval;
  Le32 s_c_block_max;
  Le64 s_feature_compat;
  Le64 s_feature_compat_ro;
  Le64 s_feature_incompat;
  std::array<std::byte, 744> s_reserved;
};
static_assert(sizeof(Superblock) == 1024);

// The start of the device's last whole 4 KiB unit. Needs a device of at least 4 KiB.
constexpr uint64_t secondary_superblock_offset(uint64_t device_bytes) {
  return (device_bytes / 4096 - 1) * 4096;
}

// Checks the magic, s_bytes and s_sum.
Result<> verify(const Superblock& superblock);

// Sets s_sum.
void seal(Superblock& superblock);

}  // namespace nilsim::format
