#pragma once

#include <map>

#include "engine/map/block_file.h"

namespace nilsim::engine {

// Pointers with no disk behind them, which knows exactly which are in use.
class MemorySpace final : public PointerSpace {
 public:
  MemorySpace() : PointerSpace(1024) {}

  Result<Pointer> allocate() override { return blocks_.emplace(++last_, Block()).first->first; }
  Result<> release(Pointer pointer) override {
    return blocks_.erase(pointer) == 1 ? Result<>() : fail(EIO);
  }
  Result<Block> read(Pointer pointer) override { return blocks_.at(pointer); }

  size_t in_use() const { return blocks_.size(); }

  void write_out(BlockFile& file) {
    std::vector<OutgoingBlock> dirty;
    file.list_all({}, dirty);
    for (const OutgoingBlock& block : dirty) blocks_.at(block.pointer) = block.contents;
    file.mark_all_written();
  }

 private:
  std::map<Pointer, Block> blocks_;
  Pointer last_{};
};

}  // namespace nilsim::engine
