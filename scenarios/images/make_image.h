#pragma once

#include "engine/fs/mkfs.h"
#include "scenarios/images/image_device.h"

namespace nilsim::images {

constexpr uint64_t kDefaultImageBytes = uint64_t{256} << 20U;

struct MakeImageOptions {
  // The checksum seed and UUID are drawn at random.
  MkfsOptions mkfs;

  // Without it an existing file, device or partition keeps its size.
  std::optional<uint64_t> size_bytes;

  // Without it, the volume is dated now.
  std::optional<int64_t> created_seconds;

  // Without it, a file that holds any data is refused.
  bool force = false;

  bool skips_discard = false;
  bool scans_first = false;  // reads every block, and refuses a device where that fails
  bool is_dry_run = false;
};

struct MadeImage {
  uint64_t size_bytes = 0;
  uint64_t segments = 0;
  MkfsOptions options;
  bool was_written = false;
};

// Makes a volume in a new or existing file, on a block device, or in a partition of either.
Result<MadeImage> make_image(const ImageLocation& location, MakeImageOptions options);

// Whether a list such as mkfs.nilfs2's -O takes leaves block_count, the only feature, on.
Result<bool> parse_features(const std::string& list);

}  // namespace nilsim::images
