// Reference-counted buffers, so that the engine, the disk and crash states share rather than copy.
#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <span>

namespace nilsim {

using Bytes = std::span<const std::byte>;
using MutableBytes = std::span<std::byte>;

// Immutable bytes. A default-constructed Block is null and stands for a hole.
class Block {
 public:
  Block() = default;

  explicit operator bool() const { return size_ != 0; }
  Bytes bytes() const { return {data_.get(), size_}; }
  size_t size() const { return size_; }

  bool same_contents(const Block& other) const;

  // Some of its bytes, with no copy.
  Block part(size_t offset, size_t length) const;

 private:
  friend class BlockBuffer;

  std::shared_ptr<std::byte[]> data_;  // NOLINT(modernize-avoid-c-arrays)
  size_t size_ = 0;
};

// A block that is still being filled in. Do not change it once a device has been given block().
class BlockBuffer {
 public:
  static BlockBuffer zeroed(size_t size);
  static BlockBuffer copy_of(Bytes bytes);

  BlockBuffer(BlockBuffer&&) = default;
  BlockBuffer& operator=(BlockBuffer&&) = default;

  MutableBytes bytes() { return {block_.data_.get(), block_.size_}; }
  const Block& block() const { return block_; }

 private:
  explicit BlockBuffer(size_t size);

  Block block_;
};

bool is_all_zero(Bytes bytes);

}  // namespace nilsim
