// All of the engine's I/O goes through this interface.
#pragma once

#include "engine/block.h"
#include "engine/result.h"

namespace nilsim {

enum class Durability {
  kVolatile,  // may be lost until a later flush completes
  kForced,    // FUA: durable once the write returns; says nothing about other writes
};

// Offsets and lengths are in bytes. Access past the end fails with EIO.
class BlockDevice {
 public:
  virtual ~BlockDevice() = default;

  virtual uint64_t size_bytes() const = 0;
  virtual Result<Block> read(uint64_t offset, size_t length) = 0;

  // One request that stores `blocks` back to back. The device may keep the blocks.
  virtual Result<> write(uint64_t offset, std::span<const Block> blocks, Durability durability) = 0;

  // Makes every completed write durable.
  virtual Result<> flush() = 0;

  // The range's contents are no longer needed. It is volatile like a write, and a device may ignore
  // it.
  virtual Result<> discard(uint64_t /*offset*/, uint64_t /*length*/) { return {}; }

  // All bytes from `offset` up to the result are zero. It only saves time, so a device need not
  // know.
  virtual uint64_t next_data(uint64_t offset) const { return offset; }
};

}  // namespace nilsim
