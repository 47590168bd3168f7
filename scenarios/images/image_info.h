#pragma once

#include "engine/format/geometry.h"
#include "engine/fs/types.h"
#include "scenarios/images/image_device.h"

namespace nilsim::images {

struct SuperblockInfo {
  uint64_t offset = 0;
  std::optional<std::string> problem{};  // if it is not valid, in which case the rest is unset
  bool is_clean = false;
  CheckpointNumber checkpoint{};
  BlockNumber log{};
  SequenceNumber sequence{};
  int64_t written_seconds = 0;
};

// What takes a mount to learn.
struct MountedInfo {
  RecoveryReport recovery;
  VolumeStatus status;
  std::optional<CheckpointNumber> oldest_checkpoint{};
};

struct ImageInfo {
  std::string label{};
  std::array<uint8_t, 16> uuid{};
  uint64_t size_bytes = 0;
  format::Geometry geometry{};
  bool has_block_count = false;
  bool is_clean = false;
  bool has_error_mark = false;
  int64_t created_seconds = 0;
  int64_t mounted_seconds = 0;  // 0 for never
  uint32_t mount_count = 0;
  CheckpointNumber recorded_checkpoint{};  // where the search for the latest one starts
  std::array<SuperblockInfo, 2> superblocks{};
  Result<MountedInfo> mounted{};

  bool shows_damage() const {
    return !mounted || has_error_mark || superblocks[0].problem || superblocks[1].problem;
  }
};

// Needs only one valid superblock, so that it can describe a volume that does not mount.
Result<ImageInfo> describe_image(const ImageLocation& location);

}  // namespace nilsim::images
