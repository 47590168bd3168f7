#pragma once

#include "engine/block_device.h"

namespace nilsim::engine {

// Passes requests on. With barriers off it drops flushes and FUA, so no other code need know.
class BarrierDevice final : public BlockDevice {
 public:
  BarrierDevice(BlockDevice& device, const bool& has_barriers)
      : device_(device), has_barriers_(has_barriers) {}

  uint64_t size_bytes() const override { return device_.size_bytes(); }
  Result<Block> read(uint64_t offset, size_t length) override {
    return device_.read(offset, length);
  }
  Result<> write(uint64_t offset, std::span<const Block> blocks, Durability durability) override {
    return device_.write(offset, blocks, has_barriers_ ? durability : Durability::kVolatile);
  }
  Result<> flush() override { return has_barriers_ ? device_.flush() : Result<>(); }
  Result<> discard(uint64_t offset, uint64_t length) override {
    return device_.discard(offset, length);
  }
  uint64_t next_data(uint64_t offset) const override { return device_.next_data(offset); }

 private:
  BlockDevice& device_;
  const bool& has_barriers_;
};

}  // namespace nilsim::engine
