#include "scenarios/observer.h"

#include <algorithm>

#include <boost/unordered/unordered_flat_set.hpp>

namespace nilsim::scenario {
namespace {

// Crash states come in order of time, so only the last few observations can come up again.
constexpr size_t kMemos = 6;

}  // namespace

class Observer::Recorder final : public BlockDevice {
 public:
  explicit Recorder(BlockDevice& device) : device_(device) {}

  uint64_t size_bytes() const override { return device_.size_bytes(); }

  Result<Block> read(uint64_t offset, size_t length) override {
    Result<Block> block = device_.read(offset, length);
    if (block && seen_.emplace(offset, length).second) reads.push_back({offset, *block});
    has_failed = has_failed || !block;
    return block;
  }

  Result<> write(uint64_t /*offset*/, std::span<const Block> /*blocks*/,
                 Durability /*durability*/) override {
    return fail(EROFS, "a read-only mount wrote to its disk");
  }
  Result<> flush() override { return {}; }

  std::vector<Read> reads;
  bool has_failed = false;

 private:
  BlockDevice& device_;
  boost::unordered_flat_set<std::pair<uint64_t, size_t>> seen_;
};

Result<std::shared_ptr<const Observation>> Observer::observe(BlockDevice& disk,
                                                             const Clock& clock) {
  const auto is_unchanged = [&](const Read& read) {
    const Result<Block> block = disk.read(read.offset, read.contents.size());
    return block && block->same_contents(read.contents);
  };
  for (const Memo& memo : memos_) {
    if (std::ranges::all_of(memo.reads, is_unchanged)) return memo.observation;
  }
  Recorder recorder(disk);
  const Volume volume = TRY(Volume::mount(recorder, clock, {.read_only = true}));
  auto observation =
      std::make_shared<const Observation>(TRY(scenario::observe(volume, recorder, reuse_)));
  if (reuse_ && !recorder.has_failed) {
    memos_.push_front({std::move(recorder.reads), observation});
    if (memos_.size() > kMemos) memos_.pop_back();
  }
  return observation;
}

}  // namespace nilsim::scenario
