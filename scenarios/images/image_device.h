#pragma once

#include <algorithm>
#include <optional>

#include "scenarios/images/descriptor.h"
#include "simdisk/image_file.h"

namespace nilsim::images {

struct ImageLocation {
  std::filesystem::path path;
  std::optional<uint64_t> offset{};  // of a partition, in bytes
};

// The part of a file that one volume takes up. Nothing outside it can be read or written.
// Errors from opening start with the path. A writer locks other writers out of the file.
class ImageDevice final : public simdisk::SparseDevice {
 public:
  using Access = simdisk::ImageFile::Access;

  // Refuses, saying what it is, a file that is foreign, compressed, partitioned or truncated.
  static Result<ImageDevice> open_volume(const ImageLocation& location, Access access);

  // Whatever it holds. `length` is for a partition that no table or superblock describes.
  static Result<ImageDevice> open_any(const ImageLocation& location, Access access,
                                      std::optional<uint64_t> length = {});

  uint64_t size_bytes() const override { return length_; }
  Result<Block> read(uint64_t offset, size_t length) override;
  Result<> write(uint64_t offset, std::span<const Block> blocks, Durability durability) override;
  Result<> flush() override { return file_.flush(); }
  Result<> discard(uint64_t offset, uint64_t length) override;
  uint64_t next_data(uint64_t offset) const override {
    return std::max(offset, std::min(file_.next_data(start_ + offset) - start_, length_));
  }

 private:
  explicit ImageDevice(simdisk::ImageFile file)
      : file_(std::move(file)), length_(file_.size_bytes()) {}

  Result<> lock(const std::filesystem::path& path);
  Result<> narrow(uint64_t offset, Access access, std::optional<uint64_t> length);
  Result<> require_inside(uint64_t offset, uint64_t length) const;

  simdisk::ImageFile file_;
  Descriptor lock_;
  uint64_t start_ = 0;
  uint64_t length_;
};

// Puts the image's path in front of the error's message.
Failure in_image(const std::filesystem::path& path, Error error);

template <class T>
Result<T> in_image(const std::filesystem::path& path, Result<T> result) {
  if (!result) return in_image(path, std::move(result.error()));
  return result;
}

}  // namespace nilsim::images
