#pragma once

#include <functional>

#include "engine/block_device.h"

namespace nilsim::traces {

// Tells of each successful read of another device, and refuses writes.
class WatchedDisk final : public BlockDevice {
 public:
  WatchedDisk(BlockDevice& disk, std::function<void(uint64_t offset, size_t length)> on_read)
      : disk_(disk), on_read_(std::move(on_read)) {}

  uint64_t size_bytes() const override { return disk_.size_bytes(); }

  Result<Block> read(uint64_t offset, size_t length) override {
    Result<Block> block = disk_.read(offset, length);
    if (block) on_read_(offset, length);
    return block;
  }

  Result<> write(uint64_t /*offset*/, std::span<const Block> /*blocks*/,
                 Durability /*durability*/) override {
    return fail(EROFS, "a read-only mount wrote to its disk");
  }

  Result<> flush() override { return {}; }

 private:
  BlockDevice& disk_;
  std::function<void(uint64_t, size_t)> on_read_;
};

}  // namespace nilsim::traces
