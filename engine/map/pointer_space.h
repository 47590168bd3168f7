#pragma once

#include <functional>

#include "engine/map/block_cache.h"

namespace nilsim::engine {

// Gives a block map's pointers their meaning. A block takes a new pointer when it first changes,
// so what the next checkpoint must write is known at all times.
class PointerSpace {
 public:
  // Totals over all the files that use the space.
  struct Tally {
    uint64_t mapped_blocks = 0;
    uint64_t dirty_blocks = 0;
  };

  explicit PointerSpace(uint32_t block_size, Probe probe = {})
      : block_size_(block_size), probe_(probe) {}
  PointerSpace(const PointerSpace&) = delete;
  PointerSpace& operator=(const PointerSpace&) = delete;
  virtual ~PointerSpace() = default;

  // A pointer for a block that is not on the disk yet.
  virtual Result<Pointer> allocate() = 0;

  // The map no longer holds `pointer`.
  virtual Result<> release(Pointer pointer) = 0;

  virtual Result<Block> read(Pointer pointer) = 0;

  uint32_t block_size() const { return block_size_; }
  const Probe& probe() const { return probe_; }
  Tally& tally() { return tally_; }
  const Tally& tally() const { return tally_; }

 private:
  uint32_t block_size_;
  Probe probe_;
  Tally tally_;
};

// The DAT's pointers are disk addresses. A dirty block has none yet, so it gets a placeholder.
class PhysicalSpace final : public PointerSpace {
 public:
  explicit PhysicalSpace(BlockCache& cache)
      : PointerSpace(cache.geometry().block_size, cache.probe()), cache_(cache) {}

  Result<Pointer> allocate() override { return ++last_placeholder_; }
  Result<> release(Pointer pointer) override {
    if (on_release_) on_release_(BlockNumber{raw(pointer)});
    return {};
  }
  Result<Block> read(Pointer pointer) override { return cache_.read(BlockNumber{raw(pointer)}); }

  void watch_releases(std::function<void(BlockNumber)> watcher) {
    on_release_ = std::move(watcher);
  }

 private:
  BlockCache& cache_;
  std::function<void(BlockNumber)> on_release_;
  Pointer last_placeholder_{uint64_t{1} << 63U};
};

}  // namespace nilsim::engine
