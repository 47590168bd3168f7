// Mount: finding the latest state on the disk, and starting to write behind it.
#include <sys/stat.h>

#include <fmt/core.h>

#include "engine/fs/mount.h"
#include "engine/log/roll_forward.h"

namespace nilsim::engine {

Result<> Mount::recover() {
  const Cursor cursor = cursor_of(superblocks_->contents());
  RecoveryReport report{
      .was_clean = (superblocks_->contents().s_state & format::kStateClean) != 0,
      .had_error_mark = (superblocks_->contents().s_state & format::kStateError) != 0};
  std::optional<Chain> chain = TRY(find_chain(*cache_, cursor, report.was_clean));
  if (!chain && superblocks_->fall_back()) {
    report.was_clean = false;
    report.used_spare_superblock = true;
    chain = TRY(find_chain(*cache_, cursor_of(superblocks_->contents()), false));
  }
  if (!chain) {
    return damage(fmt::format("superblock: s_last_pseg is {}, where there is no whole checkpoint",
                              cursor.block));
  }
  report.checkpoint = chain->checkpoint;
  const format::SuperRoot root = TRY(read_super_root(*cache_, chain->latest));
  std::unique_ptr<Metadata> metadata = TRY(Metadata::load(*cache_, root, chain->checkpoint));
  const Result<FileRef> directory = metadata->ifile().get(format::kRootInode);
  if (!directory && directory.error().code == ESTALE) return damage(directory.error().message);
  const format::Inode top = TRY(directory)->inode();
  if (!S_ISDIR(top.i_mode)) return damage("the root inode is not a directory");
  if (top.i_links_count == 0 || top.i_size == 0 || top.i_blocks == 0)
    return damage("the root inode has no links, no size or no blocks");
  if (!options_.no_recovery)
    report.salvaged_blocks = TRY(roll_forward(*cache_, *metadata, *chain, protocol()));

  if (!metadata_) recovery_ = report;
  chain_ = std::move(*chain);
  root_ = root;
  abandoned_metadata_ = std::exchange(metadata_, std::move(metadata));
  names_.emplace(metadata_->ifile());
  return {};
}

Result<LogHead> Mount::first_head() {
  return protocol().starts_new_chain
             ? claim_head(*metadata_, chain_)
             : take_head_as_linux(*metadata_, chain_, recovery_.salvaged_blocks > 0);
}

Result<> Mount::finish_recovery() {
  if (!protocol().starts_new_chain) return finish_recovery_as_linux();
  return recovery_.was_clean && !TRY(has_leftover_logs(*cache_, head()))
             ? committer_->publish(false)
             : start_chain_after_crash();
}

Result<> Mount::finish_recovery_as_linux() {
  if (recovery_.salvaged_blocks > 0) {
    TRY(committer_->checkpoint());
    TRY(committer_->advance_cursor());
    TRY(erase_salvaged_log(device_, geometry(), chain_));
  }
  if (!recovery_.was_clean) TRY(committer_->publish(true));
  return committer_->publish(false);
}

Result<> Mount::start_chain_after_crash() {
  // If only the last writer died, what was just read may still be in the device's cache.
  TRY(device_.flush());
  // A clean volume's chain is not followed, and its leftovers must stay in sight until it is new.
  if (!recovery_.was_clean) TRY(spoil_next_log(device_, *cache_, head()));
  committer_->break_chain_beyond_leftovers();

  // Every recovery costs a segment, so a series of crashes must not go without cleaning. If each
  // comes right after recovery's first checkpoint, that very one must win the segment back. It
  // cannot where there is data to roll forward, but that is so only once in the series.
  const uint64_t needed = space().needed(Priority::kShrink, 0, 0);
  if (recovery_.salvaged_blocks == 0 && TRY(space().free_blocks()) < needed) {
    // A pass differs with the time, so an earlier try may have left logs that this one does not
    // overwrite. Storing the mount count first gives each try sequence numbers of its own.
    TRY(committer_->publish(recovery_.was_clean));
    committer_->break_chain_beyond_leftovers(superblocks_->contents().s_mnt_count);
    TRY(cleaner_->reclaim(needed + 2 * space().blocks_per_segment(), TRY(retention()),
                          BadSegments::kSpare));
  }
  TRY(committer_->mend_chain());
  const Result<> room = make_room({Priority::kShrink});
  probe().mark(Mark::kRecoveryCleans, cleaner_->totals().passes > 0);
  return room || (room.error().code == ENOSPC && access_ == Access::kWritable) ? Result<>() : room;
}

}  // namespace nilsim::engine
