#include "scenarios/traces/observer.h"

#include <algorithm>

#include "scenarios/judging/checks.h"
#include "scenarios/traces/watched_disk.h"

namespace nilsim::traces {
namespace {

using simdisk::Overlay;

// A long recording has thousands of checkpoints, and each new one is a new reading of them.
constexpr uint64_t kCheckpointEntries = 2000;
constexpr uint64_t kCheckpointBytes = uint64_t{16} << 20U;

constexpr size_t kKeptMemos = 8;
constexpr size_t kCheckerCacheBytes = size_t{32} << 20U;

std::vector<uint64_t> units_above(const Overlay& disk, const Overlay& durable) {
  std::vector<uint64_t> units;
  disk.list_units_above(durable, units);
  return units;
}

bool holds(Overlay& disk, uint64_t unit, const Result<Block>& expected) {
  const Result<Block> found = disk.unit(unit);
  return found && expected && found->same_contents(*expected);
}

}  // namespace

Observer::Observer(int64_t now_seconds, bool reuse) : clock_({now_seconds}) {
  if (reuse) checked_logs_.emplace(kCheckerCacheBytes);
}

bool Observer::Memo::holds_for(Overlay& disk, std::span<const uint64_t> above,
                               Overlay& durable) const {
  const auto is_as_noted = [&](const auto& each) { return holds(disk, each.first, each.second); };
  const auto is_unharmed = [&](uint64_t unit) {
    return !units.contains(unit) || contents.contains(unit) ||
           holds(disk, unit, durable.unit(unit));
  };
  return unit_bytes == disk.unit_bytes() && std::ranges::all_of(contents, is_as_noted) &&
         std::ranges::all_of(above, is_unharmed);
}

Result<std::shared_ptr<const scenario::Observation>> Observer::observe(Overlay& disk,
                                                                       Overlay& durable,
                                                                       bool trusts_cursor) {
  const std::vector<uint64_t> above = units_above(disk, durable);
  const auto known = std::ranges::find_if(memos_, [&](const Memo& each) {
    return each.trusts_cursor == trusts_cursor && each.holds_for(disk, above, durable);
  });
  if (known != memos_.end()) {
    memos_.splice(memos_.begin(), memos_, known);
    return known->seen;
  }
  Memo memo{{}, {}, disk.unit_bytes(), trusts_cursor, {}};
  WatchedDisk watched(disk, [&](uint64_t offset, size_t length) {
    for (uint64_t unit = offset >> disk.unit_shift(); unit * disk.unit_bytes() < offset + length;
         ++unit)
      memo.units.insert(unit);
  });
  memo.seen = std::make_shared<const scenario::Observation>(
      TRY(scenario::observe(watched, checked_logs_ ? &*checked_logs_ : nullptr, {},
                            {kCheckpointEntries, kCheckpointBytes, trusts_cursor})));
  if (!checked_logs_) return memo.seen;
  for (const uint64_t unit : above) {
    if (memo.units.contains(unit)) memo.contents.emplace(unit, TRY(disk.unit(unit)));
  }
  if (memos_.size() == kKeptMemos) memos_.pop_back();
  return memos_.emplace_front(std::move(memo)).seen;
}

Result<Volume> Observer::mount(BlockDevice& disk) const {
  return Volume::mount(disk, clock_, {.protocol = kLinuxProtocol});
}

Result<Recovered> Observer::recover(Overlay& crashed, Overlay& durable) {
  try {
    Overlay disk = Overlay::on(crashed);
    Volume volume = TRY(mount(disk));
    TRY(volume.unmount());
    // Recovery has then just found that no checkpoint follows, and written none. If the checker
    // looked again, it would read the torn log in which nearly all states differ.
    const RecoveryReport& report = volume.recovery();
    const bool trusts_cursor = checked_logs_ && !report.was_clean && report.salvaged_blocks == 0;
    return Recovered{report, TRY(observe(disk, durable, trusts_cursor))};
  } catch (const std::logic_error& error) {
    return fail(EIO, std::string(scenario::kInternalCheckFailed) + ": " + error.what());
  }
}

void Observer::move_on(Overlay& next, Overlay& durable) {
  // Only the memo for `next` is likely to be of use again, and recovering puts it first.
  if (memos_.empty() || !recover(next, durable) || memos_.front().unit_bytes != next.unit_bytes()) {
    forget();
    return;
  }
  memos_.resize(1);
  Memo& memo = memos_.front();
  for (const uint64_t unit : units_above(next, durable)) {
    if (!memo.units.contains(unit) || memo.contents.contains(unit)) continue;
    memo.contents.emplace(unit, durable.unit(unit).value_or(Block()));
  }
}

}  // namespace nilsim::traces
