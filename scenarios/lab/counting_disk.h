#pragma once

#include <vector>

#include "engine/block_device.h"

namespace nilsim::lab {

// A disk in memory that counts blocks. All blocks of zeros share one buffer, so files of zeros take
// almost no memory.
class CountingDisk final : public BlockDevice {
 public:
  CountingDisk(uint64_t blocks, uint32_t block_size)
      : zeros_(BlockBuffer::zeroed(block_size).block().with_notes()), blocks_(blocks, zeros_) {}

  uint64_t written() const { return written_; }
  uint64_t transferred() const { return read_ + written_; }

  uint64_t size_bytes() const override { return blocks_.size() * zeros_.size(); }

  Result<Block> read(uint64_t offset, size_t length) override;

  // The offset and every block's length must be multiples of the block size.
  Result<> write(uint64_t offset, std::span<const Block> blocks, Durability durability) override;
  Result<> flush() override { return {}; }

 private:
  Block zeros_;
  std::vector<Block> blocks_;
  uint64_t read_ = 0;
  uint64_t written_ = 0;
};

}  // namespace nilsim::lab
