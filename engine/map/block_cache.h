#pragma once

#include <boost/unordered/unordered_flat_map.hpp>

#include "engine/block_device.h"
#include "engine/format/geometry.h"
#include "engine/probe.h"

namespace nilsim::engine {

// Reads the blocks of logs on demand and keeps at most `capacity` of them.
class BlockCache {
 public:
  BlockCache(BlockDevice& device, const format::Geometry& geometry, size_t capacity,
             Probe probe = {})
      : device_(device), geometry_(geometry), probe_(probe), generation_capacity_(capacity / 2) {
    recent_.reserve(std::min<size_t>(generation_capacity_, 48));
  }

  BlockDevice& device() const { return device_; }
  const format::Geometry& geometry() const { return geometry_; }
  const Probe& probe() const { return probe_; }
  size_t size() const { return recent_.size() + older_.size(); }

  Result<Block> read(BlockNumber number);

  // For sequential passes, which would push out everything that is worth keeping.
  Result<Block> read_once(BlockNumber number);

  // Must be told of every block that is written.
  void store(BlockNumber number, Block block);

 private:
  using Generation = boost::unordered_flat_map<BlockNumber, Block>;

  BlockDevice& device_;
  const format::Geometry& geometry_;
  Probe probe_;
  size_t generation_capacity_;

  // Dropping a whole generation approximates LRU without a list to maintain on every hit.
  Generation recent_;
  Generation older_;
};

}  // namespace nilsim::engine
