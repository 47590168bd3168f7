// The values that Volume and Tree take and return.
#pragma once

#include <memory>
#include <string>

#include "engine/bugs.h"
#include "engine/cleaner/policy.h"
#include "engine/clock.h"
#include "engine/format/numbers.h"

namespace nilsim {

enum class Order {
  kRelaxed,  // fdatasync may write a file's data ahead of earlier changes to other files
  kStrict,   // it always writes a checkpoint
};

struct MountOptions {
  // Writes nothing at all: an unclean volume is recovered in memory.
  bool read_only = false;
  Order order = Order::kRelaxed;

  // The cleaner spares checkpoints that are no older than this.
  uint64_t protection_seconds = 0;

  // Null for OldestFirst.
  std::shared_ptr<CleanerPolicy> cleaner_policy{};
  size_t cache_blocks = 8192;
  Bug bug = Bug::kNone;
};

// What mounting found.
struct RecoveryReport {
  bool was_clean = true;
  bool used_spare_superblock = false;  // the newer copy led to no checkpoint
  CheckpointNumber checkpoint{};       // the latest one on the disk
  uint64_t salvaged_blocks = 0;
};

struct DeviceNumber {
  uint32_t major = 0;
  uint32_t minor = 0;
};

struct FileStatus {
  InodeNumber inode{};
  uint32_t mode = 0;  // type and permissions, as in st_mode
  uint32_t links = 0;
  uint32_t uid = 0;
  uint32_t gid = 0;
  uint64_t size = 0;
  uint64_t sectors = 0;  // of 512 bytes
  Timestamp modified;
  Timestamp changed;
  DeviceNumber device;
};

struct DirectoryEntry {
  std::string name;
  InodeNumber inode{};
  uint64_t next_position = 0;  // where to resume after this entry
};

struct CheckpointInfo {
  CheckpointNumber number{};
  int64_t created_seconds = 0;
  bool is_snapshot = false;
  bool is_minor = false;  // no file changed since the one before
  uint64_t inodes = 0;
  uint64_t blocks = 0;
};

struct VolumeStatus {
  uint32_t block_size = 0;
  uint32_t blocks_per_segment = 0;
  uint64_t segments = 0;
  uint64_t clean_segments = 0;
  uint64_t reserved_segments = 0;
  SegmentNumber head_segment{};  // the one being written
  uint64_t cached_blocks = 0;
  uint64_t dirty_blocks = 0;

  // Since the mount.
  uint64_t cleaned_segments = 0;
  uint64_t moved_blocks = 0;
};

}  // namespace nilsim
