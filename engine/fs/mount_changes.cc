// Mount: reserving space for changes, and what outlives its name.
#include <algorithm>

#include "engine/fs/mount.h"

namespace nilsim::engine {
namespace {

// What the superblock means by 0.
constexpr uint64_t kDefaultDirtyLimit = 3600;

}  // namespace

Result<> Mount::write(const std::function<Result<>()>& work) {
  TRY(require_writable());
  Result<> result = work();
  if (!result && access_ == Access::kWritable) {
    access_ = Access::kFailed;
    failure_ = result.error().describe();
  }
  return result;
}

Result<> Mount::write_pending(const std::function<Result<>()>& work) {
  return access_ == Access::kReadOnly || access_ == Access::kFrozen ? Result<>() : write(work);
}

Result<> Mount::change(const Demand& demand, const std::function<Result<>()>& apply) {
  TRY(make_room(demand));
  busy_at_seconds_ = now().seconds;
  if (metadata_->dirty_blocks() == 0) dirty_since_seconds_ = now().seconds;
  return write([&]() -> Result<> {
    TRY(apply());
    TRY(relieve_memory());
    const bool is_due = std::exchange(change_ends_in_checkpoint_, false) ||
                        metadata_->dirty_blocks() > dirty_limit();
    return is_due ? committer_->checkpoint() : Result<>();
  });
}

Result<> Mount::make_room(const Demand& demand) {
  TRY(require_writable());
  const auto needed = [&] {
    return space().needed(demand.priority, demand.written, demand.released);
  };
  if (TRY(space().free_blocks()) >= needed()) return {};
  if (demand.written > geometry().block_count()) return fail(ENOSPC);
  TRY(write([&] { return committer_->checkpoint(); }));
  // A little more than is needed, so that the next change does not have to clean again.
  TRY(reclaim(needed() + 2 * space().blocks_per_segment()));
  if (demand.priority != Priority::kGrow) TRY(reclaim(needed(), BadSegments::kTakeBack));
  if (TRY(space().free_blocks()) >= needed()) return {};
  probe().mark(Mark::kNoSpace);
  return fail(ENOSPC);
}

Result<> Mount::reclaim(uint64_t goal, BadSegments bad) {
  return write([&]() -> Result<> {
    TRY(committer_->checkpoint());
    return cleaner_->reclaim(goal, TRY(retention()), bad);
  });
}

uint64_t Mount::dirty_limit() const {
  const uint64_t limit = superblocks_->contents().s_c_block_max;
  return limit == 0 ? kDefaultDirtyLimit : limit;
}

Result<> Mount::relieve_memory() {
  if (metadata_->dirty_blocks() <= dirty_limit()) return {};
  // Small logs would waste more on summaries than was reserved for them.
  uint64_t data_blocks = 0;
  for (const auto& [number, each] : ifile().changed())
    data_blocks += each.file->dirty_data_blocks();
  const uint64_t worthwhile = std::max<uint64_t>(dirty_limit() / 2, format::kMinBlocksPerSegment);
  return data_blocks >= worthwhile ? committer_->write_out_early() : Result<>();
}

Result<Retention> Mount::retention() {
  Retention retention;
  Cpfile& cpfile = metadata_->cpfile();
  if (!probe().has(Bug::kCleanerIgnoresSnapshots)) retention.held = TRY(cpfile.snapshots());
  std::erase_if(pins_, [](const auto& pin) { return pin.second.expired(); });
  for (const auto& [number, pin] : pins_) retention.held.push_back(number);
  std::ranges::sort(retention.held);

  // The clock may have gone back, so times need not rise with checkpoint numbers.
  const int64_t period =
      static_cast<int64_t>(std::min<uint64_t>(options_.protection_seconds, UINT32_MAX));
  retention.now_seconds = now().seconds;
  retention.protection_seconds = period;
  const int64_t since =
      now().seconds + (probe().has(Bug::kProtectionPeriodReversed) ? period : -period);
  if (since < std::exchange(unprotected_.since_seconds, since))
    unprotected_.end = CheckpointNumber{1};
  while (period > 0) {
    const auto checkpoint = TRY(cpfile.first_from(unprotected_.end));
    if (!checkpoint) break;
    if (checkpoint->cp_create >= since) {
      retention.protected_from = checkpoint->cp_cno;
      break;
    }
    unprotected_.end = checkpoint->cp_cno.get() + 1;
  }
  return retention;
}

Result<> Mount::release(InodeNumber file) {
  const auto open = open_files_.find(file);
  if (open == open_files_.end()) return fail(EBADF);
  if (--open->second == 0) open_files_.erase(open);
  return destroy_orphans();
}

Result<> Mount::destroy_if_unused(InodeNumber file) {
  if (open_files_.contains(file)) {
    orphans_.insert(file);
    return {};
  }
  orphans_.erase(file);
  // Linux heeds the sync flag of a file that it frees, though with no flush that promises nothing.
  if (!protocol().flushes_flagged_changes)
    change_ends_in_checkpoint_ = (TRY(ifile().get(file))->inode().i_flags & format::kFlagSync) != 0;
  names_->directories().forget(file);
  return ifile().destroy(file);
}

Result<> Mount::destroy_orphans() {
  if (access_ != Access::kWritable) return {};
  for (const InodeNumber file : std::set(orphans_)) {
    if (open_files_.contains(file)) continue;
    probe().mark(Mark::kOrphanDestroyed);
    const Demand demand{Priority::kRelease, 4, TRY(ifile().get(file))->mapped_blocks()};
    const auto destroyed = change(demand, [&] { return destroy_if_unused(file); });
    // Closing cannot be refused, so a file that there is no room to destroy waits for the next try.
    if (!destroyed && (destroyed.error().code != ENOSPC || access_ != Access::kWritable))
      return destroyed;
  }
  return {};
}

std::shared_ptr<void> Mount::pin(CheckpointNumber checkpoint) {
  std::shared_ptr<void> pin = pins_[checkpoint].lock();
  if (!pin) pins_[checkpoint] = pin = std::make_shared<CheckpointNumber>(checkpoint);
  return pin;
}

bool Mount::is_pinned(CheckpointNumber checkpoint) const {
  const auto found = pins_.find(checkpoint);
  return found != pins_.end() && !found->second.expired();
}

}  // namespace nilsim::engine
