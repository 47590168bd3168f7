#pragma once

#include <filesystem>
#include <optional>

#include "engine/fs/mkfs.h"

namespace nilsim::images {

constexpr uint64_t kDefaultImageBytes = uint64_t{256} << 20U;

struct MakeImageOptions {
  // The checksum seed and UUID are drawn at random.
  MkfsOptions mkfs;

  // Without it an existing file or device keeps its size.
  std::optional<uint64_t> size_bytes;

  // Without it, a file that holds any data is refused.
  bool force = false;
};

// Makes a volume in a new or existing file, or on a block device, dated now. Returns its size.
Result<uint64_t> make_image(const std::filesystem::path& path, MakeImageOptions options);

}  // namespace nilsim::images
