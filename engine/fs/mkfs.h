#pragma once

#include <array>
#include <string>

#include "engine/block_device.h"
#include "engine/clock.h"

namespace nilsim {

// The defaults are mkfs.nilfs2's.
struct MkfsOptions {
  uint32_t block_size = 4096;          // 1024, 2048 or 4096
  uint32_t blocks_per_segment = 2048;  // a power of two, at least 16
  uint32_t reserved_percent = 5;
  std::string label{};
  bool has_block_count = false;  // the feature; the counts are kept either way

  // 0 takes the driver's defaults, 5 seconds and 3600 blocks.
  uint32_t commit_seconds = 0;
  uint32_t dirty_block_limit = 0;

  // Give each volume its own: the seed is what disowns the logs of an earlier one.
  uint32_t crc_seed = 0;
  std::array<uint8_t, 16> uuid{};
};

// EINVAL, with the reason, if mkfs would refuse.
Result<> check_mkfs(uint64_t device_bytes, const MkfsOptions& options);

// How many segments the volume would have. The options must have passed check_mkfs.
uint64_t segments_made(uint64_t device_bytes, const MkfsOptions& options);

// Makes an empty, clean volume that fills the device, whatever was on it.
Result<> mkfs(BlockDevice& device, const Clock& clock, const MkfsOptions& options);

}  // namespace nilsim
