// Remembers work that is a pure function of the blocks that it reads.
//
// Most crash states recover to a disk that differs from an earlier one only in blocks that nothing
// leads to. A memo notes what its work read, and stands for that work on any disk where all of
// those bytes are the same.
#pragma once

#include <algorithm>
#include <list>

#include "simdisk/crash_states.h"

namespace nilsim::scenario {

// Reads a disk that is stacked on the durable image of some CrashStates, and notes what it read.
class ReadSet final : public BlockDevice {
 public:
  // `states` must outlive this, and `disk` all calls to read(). One that takes no notes holds for
  // no disk.
  ReadSet(simdisk::Overlay& disk, simdisk::CrashStates& states, bool takes_notes);

  uint64_t size_bytes() const override { return size_bytes_; }
  Result<Block> read(uint64_t offset, size_t length) override;
  Result<> write(uint64_t offset, std::span<const Block> blocks, Durability durability) override;
  Result<> flush() override { return {}; }

  // Whether `disk`, in which only `above` may differ from the durable image, would read the same.
  // It costs as much as has changed, not as much as was read.
  bool holds_for(simdisk::Overlay& disk, std::span<const uint64_t> above);

 private:
  struct Read {
    Block unit;
    size_t begin = 0;  // the bytes of it that count
    size_t end = 0;

    bool is_same_in(simdisk::Overlay& disk, uint64_t index) const;
  };

  void catch_up();

  simdisk::Overlay* disk_;
  simdisk::CrashStates* states_;
  uint64_t size_bytes_;
  boost::unordered_flat_map<uint64_t, Read> reads_;
  bool is_complete_;

  // Includes every unit in which the durable image, after `settled_` events, is not what was read.
  std::vector<uint64_t> suspects_;
  size_t settled_;
  bool has_pruned_ = false;
};

template <class T>
class Memos {
 public:
  // Without `reuse` it remembers nothing.
  Memos(simdisk::CrashStates& states, bool reuse) : states_(states), reuse_(reuse) {}

  // `work` takes a BlockDevice, which refuses writes, and returns a Result<T>.
  template <class Work>
  Result<T> get(simdisk::Overlay& disk, const Work& work) {
    above_.clear();
    disk.list_units_above(states_.durable(), above_);
    for (auto each = memos_.begin(); each != memos_.end(); ++each) {
      if (!each->first.holds_for(disk, above_)) continue;
      memos_.splice(memos_.begin(), memos_, each);
      return each->second;
    }
    ReadSet reads(disk, states_, reuse_);
    T result = TRY(work(reads));
    if (reuse_) memos_.emplace_front(std::move(reads), result);
    if (memos_.size() > kKept) memos_.pop_back();
    return result;
  }

 private:
  // Crash states come in order of time, so only the last few can come up again.
  static constexpr size_t kKept = 8;

  simdisk::CrashStates& states_;
  bool reuse_;
  std::vector<uint64_t> above_;
  std::list<std::pair<ReadSet, T>> memos_;  // the last used first
};

}  // namespace nilsim::scenario
