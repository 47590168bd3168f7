#pragma once

#include "engine/fs/volume.h"
#include "scenarios/images/image_device.h"
#include "simdisk/sim_clock.h"

namespace nilsim::images {

// An image file, mounted read-only. An unclean one is recovered in memory.
class OpenImage {
 public:
  // Errors start with the path. `offset` is that of a partition, in bytes.
  static Result<std::unique_ptr<OpenImage>> open(const std::filesystem::path& path,
                                                 std::optional<uint64_t> offset = {});

  BlockDevice& file() { return file_; }
  const Volume& volume() const { return *volume_; }

  // Unlike Volume::status(), this needs no metadata file to be readable.
  Result<uint32_t> block_size();

  // The files now, or in a checkpoint, which need not be a snapshot.
  Result<Tree> tree(std::optional<uint64_t> checkpoint) const;

 private:
  explicit OpenImage(ImageDevice file) : file_(std::move(file)) {}

  ImageDevice file_;
  simdisk::SimClock clock_;
  std::optional<Volume> volume_;
};

}  // namespace nilsim::images
