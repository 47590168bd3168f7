#pragma once

#include <optional>

#include "engine/block_device.h"
#include "engine/format/log.h"

namespace nilsim::checker {

// Reads a volume's blocks. A failed read voids the whole check, so it is kept for the end: that
// read and all later ones give zeros, which every walk must survive anyway.
class Disk {
 public:
  Disk(BlockDevice& device, const format::Geometry& geometry)
      : device_(device), geometry_(geometry) {}

  const format::Geometry& geometry() const { return geometry_; }
  const std::optional<Error>& failure() const { return failure_; }

  // The caller has checked that the blocks lie inside the volume.
  Block read(BlockNumber first, size_t count = 1) {
    NILSIM_ASSERT(geometry_.holds_logs(first) && count <= geometry_.block_count() - raw(first));
    const size_t length = count * geometry_.block_size;
    if (!failure_) {
      Result<Block> block = device_.read(geometry_.byte_offset(first), length);
      if (block) return std::move(*block);
      failure_ = block.error();
    }
    return BlockBuffer::zeroed(length).block();
  }

  // Of the log that starts with this block, which the caller has found to fit in its segment.
  uint32_t data_checksum(BlockNumber start, const Block& first) {
    if (failure_) return 0;
    const Result<uint32_t> sum = format::data_checksum(device_, geometry_, start, first);
    if (!sum) failure_ = sum.error();
    return sum.value_or(0);
  }

 private:
  BlockDevice& device_;
  format::Geometry geometry_;
  std::optional<Error> failure_;
};

}  // namespace nilsim::checker
