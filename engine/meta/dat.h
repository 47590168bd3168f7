#pragma once

#include "engine/meta/allocator.h"

namespace nilsim::engine {

struct CheckpointRange {
  CheckpointNumber first{};
  CheckpointNumber end{};

  auto operator<=>(const CheckpointRange&) const = default;
};

// The disk address translation file: where each virtual block is, and which checkpoints hold it.
class Dat {
 public:
  // `building` is the number of the next checkpoint.
  Dat(BlockCache& cache, const format::Inode& inode, CheckpointNumber building);

  const format::Geometry& geometry() const { return cache_.geometry(); }
  const Probe& probe() const { return cache_.probe(); }
  BlockFile& file() { return entries_.file(); }
  const BlockFile& file() const { return entries_.file(); }
  const format::AllocatorLayout& layout() const { return entries_.layout(); }
  uint64_t dirty_blocks() const { return space_.tally().dirty_blocks; }

  CheckpointNumber building() const { return building_; }
  void begin_next_checkpoint() { ++building_; }

  // For a new volume: takes virtual block 0 out of use.
  Result<> initialise();

  Result<format::DatEntry> entry(VirtualBlock block) const;
  Result<bool> in_use(VirtualBlock block) const { return entries_.in_use(raw(block)); }
  Result<BlockNumber> translate(VirtualBlock block) const;
  Result<Block> read(VirtualBlock block) const;

  // The life of a virtual block: allocated, placed in a log (again when the cleaner moves it),
  // retired when its file lets go of it, and freed once no summary names it.
  Result<VirtualBlock> allocate();
  Result<> place(VirtualBlock block, BlockNumber address);
  Result<> retire(VirtualBlock block, bool old_checkpoints_keep_it);
  Result<> free(std::span<const VirtualBlock> blocks);

  // Makes the entry's block dirty, so that place() adds nothing to a checkpoint that is laid out.
  Result<> touch(VirtualBlock block);

  // Is told of each block that is retired, and of each of the DAT's own that is replaced, which no
  // checkpoint keeps. For one that was never written, the address is in no segment.
  using ReleaseWatcher = std::function<void(BlockNumber, const CheckpointRange& lifetime)>;
  void watch_releases(const ReleaseWatcher& watcher);

 private:
  BlockCache& cache_;
  PhysicalSpace space_;
  Allocator entries_;
  CheckpointNumber building_;
  ReleaseWatcher on_release_;
};

// The pointers of every file but the DAT.
class VirtualSpace final : public PointerSpace {
 public:
  // Old checkpoints keep the blocks of files and of the ifile, but not of the cpfile or sufile.
  VirtualSpace(Dat& dat, bool is_versioned)
      : PointerSpace(dat.geometry().block_size, dat.probe()),
        dat_(dat),
        is_versioned_(is_versioned) {}

  Result<Pointer> allocate() override { return Pointer{raw(TRY(dat_.allocate()))}; }
  Result<> release(Pointer pointer) override {
    return dat_.retire(VirtualBlock{raw(pointer)}, is_versioned_);
  }
  Result<Block> read(Pointer pointer) override { return dat_.read(VirtualBlock{raw(pointer)}); }

 private:
  Dat& dat_;
  bool is_versioned_;
};

}  // namespace nilsim::engine
