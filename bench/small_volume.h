// A volume like those of the profile `small`: 8 MiB, 4 KiB blocks and 16-block segments.
#pragma once

#include "engine/fs/mkfs.h"
#include "engine/fs/volume.h"

namespace nilsim::bench {

constexpr uint64_t kSmallVolumeBytes = uint64_t{8} << 20U;
constexpr uint32_t kSmallBlockBytes = 4096;
constexpr uint32_t kSmallSegmentBlocks = 16;

// Files in the root that differ in size and contents.
struct FileSet {
  uint64_t count = 8;
  uint64_t total_bytes = uint64_t{128} << 10U;

  static std::string path(uint64_t file);
  std::vector<std::byte> contents(uint64_t file) const;
};

MkfsOptions small_geometry();
const Clock& still_clock();

// Makes the volume with its files, and leaves it clean.
Result<> make_small_volume(BlockDevice& device, const FileSet& files = {});

}  // namespace nilsim::bench
