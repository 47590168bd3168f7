// Mount: the states that a mount passes through, and what an error does to it.
#include "engine/fs/mount.h"

#include <algorithm>

#include <fmt/core.h>

namespace nilsim::engine {

Mount::Mount(BlockDevice& device, const Clock& clock, MountOptions options)
    : clock_(clock), options_(std::move(options)), device_(device, options_.barrier) {}

Result<std::shared_ptr<Mount>> Mount::open(BlockDevice& device, const Clock& clock,
                                           const MountOptions& options) {
  if (options.snapshot && !options.read_only)
    return fail(EINVAL, "a snapshot can only be mounted read-only");
  std::shared_ptr<Mount> mount(new Mount(device, clock, options));
  mount->superblocks_ = TRY(Superblocks::load(mount->device_, mount->probe(), options.protocol));
  mount->cache_.emplace(mount->device_, mount->geometry(), options.cache_blocks, mount->probe());
  TRY(mount->recover());
  if (options.snapshot) TRY(mount->choose_snapshot(*options.snapshot));
  if (!options.read_only) TRY(mount->begin_writing());
  return mount;
}

Result<> Mount::choose_snapshot(CheckpointNumber number) {
  snapshot_ifile_.emplace(geometry(), TRY(metadata_->cpfile().get_snapshot(number)),
                          metadata_->file_space());
  names_.emplace(*snapshot_ifile_);
  return {};
}

Result<> Mount::begin_writing() {
  format::Superblock& superblock = superblocks_->contents();
  if ((superblock.s_feature_compat_ro & ~format::kFeatureBlockCount) != 0) {
    return fail(EROFS,
                fmt::format("superblock: s_feature_compat_ro is {:#x}, which forbids writing",
                            superblock.s_feature_compat_ro.get()));
  }
  const bool is_first_time = !committer_;
  if (is_first_time) {
    if (options_.no_recovery && !recovery_.was_clean) {
      return fail(EINVAL, "the volume is unclean, and cannot be written without recovery");
    }
    const Cursor latest{chain_.checkpoint, chain_.latest.start, chain_.latest.header.ss_seq};
    if (std::max(raw(latest.checkpoint), raw(latest.sequence)) > format::kMaxCounter) {
      return damage(fmt::format("checkpoint {} with ss_seq {} is too high to count on from",
                                latest.checkpoint, latest.sequence));
    }
    const Committer::Start start{TRY(first_head()), latest, root_.last_ordinary_write_seconds,
                                 protocol()};
    committer_.emplace(device_, *cache_, *metadata_, *superblocks_, clock_, start);
    policy_ = options_.cleaner_policy;
    if (!policy_)
      policy_ = make_policy(options_.cleaner, geometry().crc_seed + raw(chain_.checkpoint));
    cleaner_.emplace(*cache_, *metadata_, *committer_, *policy_, options_.cleaner.sorts_by_age);
  }
  cleaner_->set_discards(options_.discard);
  access_ = Access::kWritable;
  busy_at_seconds_ = now().seconds;
  superblock.s_mnt_count += 1;
  superblock.s_mtime = now().seconds;
  if (options_.clear_error_mark) superblock.s_state = superblock.s_state & ~format::kStateError;

  return write([&] { return is_first_time ? finish_recovery() : committer_->publish(false); });
}

Result<> Mount::stop_writing(Access access) {
  if (!protocol().syncs_in_one_step && access_ == Access::kWritable) TRY(sync());
  TRY(write([&]() -> Result<> {
    const bool is_skipped = access == Access::kUnmounted && probe().has(Bug::kUnmountSkipsCommit);
    if (metadata_->dirty_blocks() > 0 && !is_skipped) TRY(committer_->checkpoint());
    return committer_->publish(true);
  }));
  access_ = access;
  return {};
}

Result<> Mount::remount(const MountOptions& options) {
  if (access_ == Access::kFrozen) return fail(EBUSY);
  if (access_ != Access::kWritable && access_ != Access::kReadOnly) return require_writable();
  if (options_.snapshot && !options.read_only)
    return fail(EINVAL, "a snapshot can only be mounted read-only");
  if (options.read_only &&
      std::ranges::any_of(orphans_, [&](InodeNumber each) { return open_files_.contains(each); })) {
    return fail(EBUSY);
  }
  TRY(options.read_only && access_ == Access::kWritable ? stop_writing(Access::kReadOnly) : sync());

  const bool gains_barriers = options.barrier && !options_.barrier;
  options_.order = options.order;
  options_.errors = options.errors;
  options_.barrier = options.barrier;
  options_.discard = options.discard;
  options_.protection_seconds = options.protection_seconds;
  if (cleaner_) cleaner_->set_discards(options.discard);
  if (gains_barriers && committer_ && protocol().flushes_flagged_changes) TRY(device_.flush());
  if (!options.read_only && access_ == Access::kReadOnly) TRY(begin_writing());
  options_.read_only = options.read_only;
  return {};
}

Result<> Mount::freeze() {
  if (access_ == Access::kFrozen) return fail(EBUSY);
  if (access_ != Access::kReadOnly) return stop_writing(Access::kFrozen);
  access_ = Access::kFrozen;
  return {};
}

Result<> Mount::thaw() {
  if (access_ != Access::kFrozen) return fail(EINVAL);
  access_ = options_.read_only ? Access::kReadOnly : Access::kWritable;
  TRY(write_pending([&] { return committer_->publish(false); }));
  return destroy_orphans();
}

Result<> Mount::unmount() {
  open_files_.clear();
  if (access_ == Access::kFrozen) TRY(thaw());
  if (access_ == Access::kWritable) {
    TRY(destroy_orphans());
    return stop_writing(Access::kUnmounted);
  }
  if (access_ == Access::kFailed || access_ == Access::kHalted) return require_writable();
  access_ = Access::kUnmounted;
  return {};
}

Result<> Mount::require_writable() const {
  switch (access_) {
    case Access::kWritable:
      return {};
    case Access::kReadOnly:
      return fail(EROFS);
    case Access::kFrozen:
      return fail(EAGAIN);
    case Access::kUnmounted:
      return fail(EROFS, "the volume is unmounted");
    case Access::kFailed:
    case Access::kHalted:
      break;
  }
  return fail(EROFS, "the volume is read-only after an error: " + failure_);
}

void Mount::on_error(const Error& error) {
  const bool was_writing =
      committer_ && (access_ == Access::kWritable || access_ == Access::kFailed);
  if (error.is_damage && was_writing) {
    mark_as_damaged();
    if (options_.errors != OnError::kContinue) {
      failure_ = error.describe();
      access_ = options_.errors == OnError::kPanic ? Access::kHalted : Access::kFailed;
    }
  }
  if (access_ == Access::kFailed && committer_) drop_unwritten_changes();
}

void Mount::mark_as_damaged() {
  auto& state = superblocks_->contents().s_state;
  if ((state & format::kStateError) != 0) return;
  state = state | format::kStateError;
  // The cursor stays where it is. The caller has an error to report already, whatever comes of
  // this.
  std::ignore = superblocks_->write_both();
}

// Readers then see what a new mount would, rather than half of a change.
void Mount::drop_unwritten_changes() {
  probe().mark(Mark::kUnwrittenChangesDropped);
  cleaner_.reset();
  committer_.reset();
  if (!recover()) access_ = Access::kHalted;
}

LogHead Mount::head() { return committer_ ? committer_->writer().head() : chain_.head(geometry()); }

Result<VolumeStatus> Mount::status() {
  const format::SufileHeader segments = TRY(metadata_->sufile().header());
  const format::CpfileHeader checkpoints = TRY(metadata_->cpfile().header());
  const CleanerTotals cleaned = cleaner_ ? cleaner_->totals() : CleanerTotals{};
  const uint64_t clean = segments.sh_ncleansegs;
  const uint64_t reserved = geometry().reserved_segments();
  return VolumeStatus{
      .is_writable = access_ == Access::kWritable,
      .block_size = geometry().block_size,
      .blocks_per_segment = geometry().blocks_per_segment,
      .total_blocks = geometry().block_count() - raw(geometry().first_data_block),
      .free_blocks = clean * geometry().blocks_per_segment,
      .available_blocks = (clean - std::min(clean, reserved)) * geometry().blocks_per_segment,
      .inodes = ifile().inode_count(),
      .checkpoints = checkpoints.ch_ncheckpoints,
      .snapshots = checkpoints.ch_nsnapshots,
      .segments = geometry().segment_count,
      .clean_segments = clean,
      .dirty_segments = segments.sh_ndirtysegs,
      .reserved_segments = reserved,
      .reserved_percent = geometry().reserved_percent,
      .head_segment = head().segment,
      .protected_sequence = superblocks_->oldest_needed_sequence(),
      .last_ordinary_write_seconds = committer_ ? committer_->last_ordinary_write_seconds()
                                                : root_.last_ordinary_write_seconds,
      .cached_blocks = cache_->size(),
      .dirty_blocks = metadata_->dirty_blocks(),
      .cleaned_segments = cleaned.segments,
      .moved_blocks = cleaned.moved_blocks,
      .written_data_blocks = committer_ ? committer_->written_data_blocks() : 0,
      .written_summary_blocks = committer_ ? committer_->writer().written_summary_blocks() : 0};
}

}  // namespace nilsim::engine
