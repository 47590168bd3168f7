#pragma once

#include <filesystem>
#include <functional>

#include "engine/block_device.h"

namespace nilsim::simdisk {

// A device that knows where it holds nothing.
class SparseDevice : public BlockDevice {
 public:
  uint64_t next_data(uint64_t offset) const override = 0;
};

// A raw image file or a block device. Errors name the path. Several threads may read at once.
class ImageFile final : public SparseDevice {
 public:
  enum class Access { kReadOnly, kReadWrite };

  static Result<ImageFile> open(const std::filesystem::path& path, Access access);

  // Has `fill` write a new sparse file, which takes the place of `path` only once it is whole.
  static Result<> create(const std::filesystem::path& path, uint64_t size_bytes,
                         const std::function<Result<>(ImageFile&)>& fill);

  ImageFile(ImageFile&& other) noexcept;
  ImageFile& operator=(ImageFile&&) = delete;
  ~ImageFile() override;

  uint64_t size_bytes() const override { return size_bytes_; }
  Result<Block> read(uint64_t offset, size_t length) override;
  Result<> write(uint64_t offset, std::span<const Block> blocks, Durability durability) override;
  Result<> flush() override;
  uint64_t next_data(uint64_t offset) const override;

  // Punches a hole, where the file system can.
  Result<> discard(uint64_t offset, uint64_t length) override;

 private:
  ImageFile(std::filesystem::path path, int descriptor)
      : path_(std::move(path)), descriptor_(descriptor) {}

  Failure failure(const char* action, int code) const;

  std::filesystem::path path_;
  int descriptor_;
  uint64_t size_bytes_ = 0;
};

// Copies a device to a sparse raw image. The holes of a SparseDevice are not read.
Result<> save_image(BlockDevice& device, const std::filesystem::path& path);

// The file takes the place of `path` only once it is whole.
Result<> save_text(const std::filesystem::path& path, std::string_view text);

// With its parents, if need be.
Result<> make_folder(const std::filesystem::path& path);

}  // namespace nilsim::simdisk
