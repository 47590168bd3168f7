// Mount: what each kind of sync writes and flushes.
#include "engine/fs/mount.h"

namespace nilsim::engine {

Result<> Mount::commit() {
  return write_pending([&]() -> Result<> {
    const CheckpointNumber before = metadata_->dat().building();
    TRY(committer_->checkpoint());
    if (metadata_->dat().building() == before) TRY(committer_->advance_cursor_if_old());
    return probe().has(Bug::kSyncWithoutFlush) ? Result<>() : committer_->flush();
  });
}

Result<> Mount::sync() {
  return write_pending([&]() -> Result<> {
    if (!protocol().syncs_in_one_step) {
      // Linux's page write-back nearly always begins with the table of inodes, and so commits.
      TRY(committer_->settle());
      TRY(committer_->checkpoint());
    }
    TRY(committer_->checkpoint());
    return probe().has(Bug::kSyncWithoutFlush) ? Result<>() : committer_->settle();
  });
}

Result<> Mount::sync_for_flag() {
  if (protocol().flushes_flagged_changes) return commit();
  return write_pending([&] { return committer_->checkpoint(); });
}

Result<> Mount::sync_file(InodeNumber file, bool data_only) {
  return write_pending([&]() -> Result<> {
    const auto found = ifile().changed().find(file);
    const bool has_changed =
        found != ifile().changed().end() &&
        (protocol().syncs_inode_changes || found->second.file->has_changed_contents());
    if (!data_only) {
      const bool is_overlooked = has_changed && probe().has(Bug::kFsyncSkipsNames) &&
                                 found->second.file->dirty_data_blocks() == 0;
      if (has_changed && !is_overlooked) TRY(committer_->checkpoint());
      return probe().has(Bug::kFsyncWithoutFlush) ? Result<>() : committer_->flush();
    }
    if (!has_changed) return committer_->flush();
    if (found->second.change == Ifile::Change::kContents && committer_->data_only_blocks() > 0 &&
        probe().has(Bug::kSecondFdatasyncSkipped))
      return {};
    TRY(write_file_data(file));
    return committer_->flush();
  });
}

// In logs of their own if roll-forward can take them, and otherwise with a checkpoint.
Result<> Mount::write_file_data(InodeNumber file) {
  const auto& [blocks, change] = ifile().changed().at(file);
  const bool has_inode_change =
      change == Ifile::Change::kStructure ||
      (!protocol().syncs_inode_changes && ifile().had_inode_change_alone(file));
  // Linux cannot mount a volume that has a data-only log for a file with no links.
  const bool is_guarded = protocol().guards_roll_forward && blocks->inode().i_links_count == 0;
  const bool data_is_enough =
      !has_inode_change && options_.order == Order::kRelaxed && !is_guarded &&
      TRY(can_write_data_only(blocks->dirty_data_blocks(), change == Ifile::Change::kFilledHoles));
  return data_is_enough ? committer_->write_data_only(*blocks) : committer_->checkpoint();
}

Result<bool> Mount::can_write_data_only(uint64_t blocks, bool fills_holes) {
  const uint64_t to_salvage = committer_->data_only_blocks() + blocks;
  if (committer_->checkpoint_is_open() || to_salvage > dirty_limit()) return false;
  // Linux fills a hole in recovery as in a write, and fails the mount if that would touch its
  // reserve.
  const uint64_t linux_needs =
      geometry().reserved_segments() + divide_up(2 * to_salvage, geometry().blocks_per_segment) + 2;
  if (fills_holes && TRY(metadata_->sufile().available()) <= linux_needs) return false;
  return TRY(space().free_blocks()) >= space().needed(Priority::kShrink, 2 * to_salvage, 0);
}

}  // namespace nilsim::engine
