#pragma once

#include <array>
#include <vector>

#include "engine/block.h"

namespace nilsim::engine {

// A table's blocks by their offsets, to spare a walk of its map for each entry. It starts with a
// few slots, since most mounts read little, and grows once it has missed often.
class RecentBlocks {
 public:
  struct Slot {
    uint64_t offset = 0;
    Block block{};
    MutableBytes dirty{};  // the same bytes, while they may be changed
  };

  Slot* find(uint64_t offset) {
    Slot& slot = slot_for(offset);
    return slot.block && slot.offset == offset ? &slot : nullptr;
  }

  Slot& put(uint64_t offset, Block block) {
    if (++misses_ == kSlots) many_.resize(kSlots);
    return slot_for(offset) = {offset, std::move(block)};
  }

  void forget(uint64_t offset) { slot_for(offset) = {}; }

  void note_all_written() {
    for (Slot& slot : few_) slot.dirty = {};
    for (Slot& slot : many_) slot.dirty = {};
  }

 private:
  static constexpr size_t kSlots = 256;

  Slot& slot_for(uint64_t offset) {
    return many_.empty() ? few_[offset % few_.size()] : many_[offset % kSlots];
  }

  std::array<Slot, 4> few_{};
  std::vector<Slot> many_;
  uint64_t misses_ = 0;
};

}  // namespace nilsim::engine
