// Mount: the commit timer, and cleaning that nobody is waiting for.
#include <algorithm>

#include "engine/fs/mount.h"

namespace nilsim::engine {
namespace {

// What the superblock means by 0.
constexpr uint64_t kDefaultCommitSeconds = 5;

constexpr uint64_t kIdleSeconds = 10;

}  // namespace

Result<> Mount::tick() {
  if (access_ != Access::kWritable) return {};
  // A clock that has gone back wraps round to a long wait.
  const auto seconds_since = [&](int64_t then) {
    return static_cast<uint64_t>(now().seconds) - static_cast<uint64_t>(then);
  };
  const uint64_t stored = superblocks_->contents().s_c_interval;
  if (metadata_->dirty_blocks() > 0 &&
      seconds_since(dirty_since_seconds_) >= (stored == 0 ? kDefaultCommitSeconds : stored)) {
    probe().mark(Mark::kCommitTimer);
    TRY(write([&] { return committer_->checkpoint(); }));
  }

  const SegmentCounts counts{geometry().segment_count, TRY(metadata_->sufile().available()),
                             geometry().reserved_segments(),
                             uint64_t{geometry().blocks_per_segment} * geometry().block_size};
  if (policy_->is_due(counts, now())) return take_daemon_step();

  if (metadata_->dirty_blocks() > 0 || seconds_since(busy_at_seconds_) < kIdleSeconds) return {};
  busy_at_seconds_ = now().seconds;
  const uint64_t wanted = policy_->on_idle(counts);
  if (wanted == 0) return {};
  probe().mark(Mark::kIdleCleaning);
  return reclaim(TRY(space().free_blocks()) +
                 std::min(wanted, geometry().segment_count) * space().blocks_per_segment());
}

Result<> Mount::take_daemon_step() {
  return write([&]() -> Result<> {
    const CleanerStep step = TRY(cleaner_->chooser().step(TRY(retention())));
    if (step.segments.empty()) return {};
    if (!step.defers) {
      probe().mark(Mark::kDaemonCleans);
      TRY(committer_->checkpoint());
      TRY(cleaner_->clean_segments(step.segments, TRY(retention())));
      return {};
    }
    // Deferring is not worth cleaning for.
    const uint64_t needed = space().needed(Priority::kShrink, 2 * step.segments.size(), 0);
    if (TRY(space().free_blocks()) < needed) return {};
    probe().mark(Mark::kDaemonDefers);
    if (metadata_->dirty_blocks() == 0) dirty_since_seconds_ = now().seconds;
    for (const SegmentNumber segment : step.segments)
      TRY(metadata_->sufile().set_time(segment, now().seconds));
    return {};
  });
}

}  // namespace nilsim::engine
