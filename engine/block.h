// Reference-counted buffers, so that the engine, the disk and crash states share rather than copy.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <new>
#include <span>

namespace nilsim {

using Bytes = std::span<const std::byte>;
using MutableBytes = std::span<std::byte>;

// What has been worked out from a block's bytes, so that the next reader need not.
struct BlockNotes {
  std::array<uint64_t, 4> hashes;  // a harness's, of its first four KiB
  uint32_t checksum;               // of the bytes from `checksum_from` on, with a seed of 0
  uint16_t checksum_from;
  bool has_checksum;
  bool has_hashes;
};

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

  // The same block with its notes, for one thread's use, once its buffer is sure never to change.
  Block with_notes() const;

  // Null unless it comes from with_notes().
  BlockNotes* notes() const {
    return has_notes_ ? std::launder(reinterpret_cast<BlockNotes*>(data_.get() - kNotesBytes))
                      : nullptr;
  }

 private:
  friend class BlockBuffer;

  // They lie in front of the bytes, in the same allocation.
  static constexpr size_t kNotesBytes = 48;
  static_assert(sizeof(BlockNotes) <= kNotesBytes);

  std::shared_ptr<std::byte[]> data_;  // NOLINT(modernize-avoid-c-arrays)
  size_t size_ = 0;
  bool is_part_ = false;
  bool has_notes_ = false;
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
