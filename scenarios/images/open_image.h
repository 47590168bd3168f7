#pragma once

#include "engine/fs/volume.h"
#include "simdisk/image_file.h"
#include "simdisk/sim_clock.h"

namespace nilsim::images {

// An image file, mounted read-only. An unclean one is recovered in memory.
class OpenImage {
 public:
  // Errors start with the path.
  static Result<std::unique_ptr<OpenImage>> open(const std::filesystem::path& path);

  simdisk::ImageFile& file() { return file_; }
  const Volume& volume() const { return *volume_; }

  // The files now, or in a checkpoint, which need not be a snapshot.
  Result<Tree> tree(std::optional<uint64_t> checkpoint) const;

 private:
  explicit OpenImage(simdisk::ImageFile file) : file_(std::move(file)) {}

  simdisk::ImageFile file_;
  simdisk::SimClock clock_;
  std::optional<Volume> volume_;
};

// Puts the image's path in front of the error's message.
Failure in_image(const std::filesystem::path& path, Error error);

}  // namespace nilsim::images
