// The values that Volume and Tree take and return.
#pragma once

#include <memory>
#include <optional>
#include <string>

#include "engine/bugs.h"
#include "engine/cleaner/choice.h"
#include "engine/clock.h"
#include "engine/format/numbers.h"
#include "engine/marks.h"
#include "engine/protocol.h"

namespace nilsim {

enum class Order {
  kRelaxed,  // fdatasync may write a file's data ahead of earlier changes to other files
  kStrict,   // it always writes a checkpoint
};

// What follows when a writable volume turns out to be damaged, after it has been marked so.
enum class OnError {
  kContinue,         // only the call fails, unless it was halfway through a change
  kRemountReadOnly,  // unwritten changes are dropped, and later ones fail with EROFS
  kPanic,            // every later call fails with EIO
};

struct MountOptions {
  // Writes nothing at all: an unclean volume is recovered in memory.
  bool read_only = false;
  Order order = Order::kRelaxed;
  OnError errors = OnError::kRemountReadOnly;

  // Off, no flush or FUA is sent, which is safe only on a disk with no volatile cache.
  bool barrier = true;

  // Discards each segment that the cleaner frees.
  bool discard = false;

  // Leaves out roll-forward. An unclean volume can then be mounted only read-only.
  bool no_recovery = false;

  // Mounts this snapshot in place of the latest checkpoint. Needs read_only.
  std::optional<CheckpointNumber> snapshot{};

  // Takes away the mark that an earlier error left, as an fsck would.
  bool clear_error_mark = false;

  // The cleaner spares checkpoints that are no older than this.
  uint64_t protection_seconds = 0;

  // A policy of your own, in place of the one that `cleaner` names.
  std::shared_ptr<CleanerPolicy> cleaner_policy{};
  size_t cache_blocks = 8192;
  Bug bug = Bug::kNone;

  // If set, rare paths are counted there. It must outlive the volume.
  MarkCounts* marks = nullptr;

  // With any other than this, a crash may break what Volume promises.
  Protocol protocol = kSafeProtocol;

  CleanerChoice cleaner{};
};

// What mounting found.
struct RecoveryReport {
  bool was_clean = true;
  bool had_error_mark = false;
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
  uint32_t flags = 0;  // as FS_IOC_GETFLAGS gives them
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

// Bytes of a file that lie together on the device.
struct Extent {
  uint64_t offset = 0;
  uint64_t device_offset = 0;  // 0 if they have not been written yet
  uint64_t length = 0;
};

struct CheckpointInfo {
  CheckpointNumber number{};
  int64_t created_seconds = 0;
  bool is_snapshot = false;
  bool is_minor = false;  // no file changed since the one before
  uint64_t inodes = 0;
  uint64_t blocks = 0;
  uint64_t written_blocks = 0;  // to make it, summaries included
};

struct SegmentInfo {
  SegmentNumber number{};
  int64_t modified_seconds = 0;
  uint32_t written_blocks = 0;
  bool is_active = false;  // being written, or next to be
  bool is_dirty = false;
  bool is_bad = false;
};

// The block is part of the checkpoints in [first, end).
struct VirtualBlockInfo {
  BlockNumber address{};
  CheckpointNumber first{};
  CheckpointNumber end{};
};

// What statfs and the GET_CPSTAT and GET_SUSTAT ioctls give.
struct VolumeStatus {
  bool is_writable = false;
  uint32_t block_size = 0;
  uint32_t blocks_per_segment = 0;
  uint64_t total_blocks = 0;
  uint64_t free_blocks = 0;       // in clean segments
  uint64_t available_blocks = 0;  // less the reserve
  uint64_t inodes = 0;
  uint64_t checkpoints = 0;  // snapshots included
  uint64_t snapshots = 0;
  uint64_t segments = 0;
  uint64_t clean_segments = 0;
  uint64_t dirty_segments = 0;
  uint64_t reserved_segments = 0;
  uint32_t reserved_percent = 0;
  SegmentNumber head_segment{};             // the one being written
  SequenceNumber protected_sequence{};      // recovery may walk the segments from this one on
  int64_t last_ordinary_write_seconds = 0;  // not the cleaner's
  uint64_t cached_blocks = 0;
  uint64_t dirty_blocks = 0;

  // Since the mount.
  uint64_t cleaned_segments = 0;
  uint64_t moved_blocks = 0;
  uint64_t written_data_blocks = 0;  // of regular files, and not by the cleaner
  uint64_t written_summary_blocks = 0;
};

}  // namespace nilsim
