// The primary superblock, and the arithmetic of the numbers that it defines.
#pragma once

#include "engine/block_device.h"
#include "oracles/xfs/report.h"

namespace nilsim::xfs {

constexpr size_t kSuperblockChecksumAt = 224;

// Block and inode numbers hold the group in their high bits. A group's size need not be a power of
// two, so they have gaps.
struct Place {
  uint64_t group = 0;
  uint64_t block = 0;  // in the group
};

struct Features {
  bool checksums = false;  // version 5
  bool version2_directories = false;
  bool file_types = false;
  bool sparse_inodes = false;
  bool reflink = false;
  bool big_time = false;
  bool large_extent_counts = false;
};

struct Superblock {
  uint32_t block_bytes = 0;
  uint32_t sector_bytes = 0;
  uint32_t inode_bytes = 0;
  uint64_t blocks = 0;
  uint64_t realtime_blocks = 0;
  uint32_t groups = 0;
  uint32_t group_blocks = 0;  // the last group may have fewer
  unsigned group_block_bits = 0;
  unsigned block_inode_bits = 0;
  uint64_t root_inode = 0;
  uint64_t log_start = 0;  // 0 if the log is on another device
  uint32_t log_blocks = 0;
  std::string label{};
  Uuid uuid{};
  Uuid metadata_uuid{};  // what other structures carry; it stays when the user changes `uuid`
  Features has{};

  uint64_t blocks_in(uint64_t group) const;

  Place place_of_block(uint64_t number) const;
  Place place_of_inode(uint64_t number) const;
  uint64_t inode_number(uint32_t group, uint32_t within) const;
  uint32_t within_group(uint64_t inode) const;

  // Whether so many blocks from there lie in one group, after its headers.
  bool holds(Place place, uint64_t count = 1) const;

  // Only for what it holds.
  uint64_t offset_of(Place place) const;
  uint64_t offset_of_inode(uint64_t number) const;
};

// With a geometry that is safe to compute with. The checksum is left to the caller.
Result<Superblock> read_superblock(BlockDevice& device);

}  // namespace nilsim::xfs
