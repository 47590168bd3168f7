#include "engine/fs/mount.h"

#include <sys/stat.h>

#include <algorithm>

#include <fmt/core.h>

namespace nilsim::engine {
namespace {

// What the superblock means by 0.
constexpr uint64_t kDefaultDirtyLimit = 3600;
constexpr uint64_t kDefaultCommitSeconds = 5;

}  // namespace

Mount::Mount(BlockDevice& device, const Clock& clock, MountOptions options,
             const Superblocks& superblocks)
    : device_(device),
      clock_(clock),
      options_(std::move(options)),
      superblocks_(superblocks),
      cache_(device, superblocks_.geometry(), options_.cache_blocks) {
  if (!options_.cleaner_policy) options_.cleaner_policy = std::make_shared<OldestFirst>();
}

Result<std::shared_ptr<Mount>> Mount::open(BlockDevice& device, const Clock& clock,
                                           const MountOptions& options) {
  const Superblocks superblocks = TRY(Superblocks::load(device));
  std::shared_ptr<Mount> mount(new Mount(device, clock, options, superblocks));
  const Chain chain = TRY(mount->recover());
  if (options.read_only) {
    mount->read_only_reason_.emplace();
  } else {
    TRY(mount->begin_writing(chain));
  }
  return mount;
}

Result<Chain> Mount::recover() {
  const Cursor cursor = cursor_of(superblocks_.contents());
  recovery_.was_clean = (superblocks_.contents().s_state & format::kStateClean) != 0;
  std::optional<Chain> chain = TRY(find_chain(cache_, cursor, recovery_.was_clean));
  if (!chain && superblocks_.fall_back()) {
    recovery_.was_clean = false;
    recovery_.used_spare_superblock = true;
    chain = TRY(find_chain(cache_, cursor_of(superblocks_.contents()), false));
  }
  if (!chain) {
    return damage(fmt::format("superblock: s_last_pseg is {}, where there is no whole checkpoint",
                              cursor.block));
  }
  recovery_.checkpoint = chain->checkpoint;
  root_ = TRY(read_super_root(cache_, chain->latest));
  metadata_ = TRY(Metadata::load(cache_, root_, chain->checkpoint));
  names_.emplace(metadata_->ifile());
  if (!S_ISDIR(TRY(ifile().get(format::kRootInode))->inode().i_mode)) {
    return damage("the root inode is not a directory");
  }
  recovery_.salvaged_blocks = TRY(roll_forward(cache_, *metadata_, *chain));
  return *chain;
}

Result<> Mount::begin_writing(const Chain& chain) {
  format::Superblock& superblock = superblocks_.contents();
  if ((superblock.s_feature_compat_ro & ~format::kFeatureBlockCount) != 0) {
    return fail(EROFS,
                fmt::format("superblock: s_feature_compat_ro is {:#x}, which forbids writing",
                            superblock.s_feature_compat_ro.get()));
  }
  const LogHead head = TRY(claim_head(*metadata_, chain));
  const Cursor latest{chain.checkpoint, chain.latest.start, chain.latest.header.ss_seq};
  committer_.emplace(device_, cache_, *metadata_, superblocks_, clock_,
                     Committer::Start{head, latest, root_.last_ordinary_write_seconds});
  cleaner_.emplace(cache_, *metadata_, *committer_, *options_.cleaner_policy);
  superblock.s_mnt_count += 1;
  superblock.s_mtime = now().seconds;
  if (recovery_.was_clean && !TRY(has_leftover_logs(cache_, head)))
    return committer_->publish(false);

  // If only the last writer died, what was just read may still be in the device's cache.
  TRY(device_.flush());
  TRY(committer_->start_new_chain());

  // Every recovery costs a segment, so a series of crashes must not go without cleaning.
  const auto room = make_room({Priority::kShrink});
  return room || room.error().code == ENOSPC ? Result<>() : room;
}

Result<VolumeStatus> Mount::status() {
  const CleanerTotals cleaned = cleaner_ ? cleaner_->totals() : CleanerTotals{};
  return VolumeStatus{
      .block_size = geometry().block_size,
      .blocks_per_segment = geometry().blocks_per_segment,
      .segments = geometry().segment_count,
      .clean_segments = TRY(metadata_->sufile().header()).sh_ncleansegs,
      .reserved_segments = geometry().reserved_segments(),
      .head_segment = committer_ ? committer_->writer().head().segment
                                 : geometry().segment_of(superblocks_.contents().s_last_pseg),
      .cached_blocks = cache_.size(),
      .dirty_blocks = metadata_->dirty_blocks(),
      .cleaned_segments = cleaned.segments,
      .moved_blocks = cleaned.moved_blocks};
}

Result<> Mount::require_writable() const {
  if (read_only_reason_) return fail(EROFS, *read_only_reason_);
  return {};
}

Result<> Mount::write(const std::function<Result<>()>& work) {
  TRY(require_writable());
  Result<> result = work();
  if (!result) {
    read_only_reason_ = "the volume is read-only after an error: " + result.error().describe();
  }
  return result;
}

Result<> Mount::change(const Demand& demand, const std::function<Result<>()>& apply) {
  TRY(make_room(demand));
  if (metadata_->dirty_blocks() == 0) dirty_since_seconds_ = now().seconds;
  return write([&]() -> Result<> {
    TRY(apply());
    TRY(relieve_memory());
    return metadata_->dirty_blocks() > dirty_limit() ? committer_->checkpoint() : Result<>();
  });
}

Result<> Mount::make_room(const Demand& demand) {
  TRY(require_writable());
  const Space space(*metadata_, committer_->writer());
  const auto needed = [&] {
    return space.needed(demand.priority, demand.written, demand.released);
  };
  if (TRY(space.free_blocks()) >= needed()) return {};
  if (demand.written > geometry().block_count()) return fail(ENOSPC);
  TRY(write([&]() -> Result<> {
    TRY(committer_->checkpoint());
    // A little more than is needed, so that the next change does not have to clean again.
    return cleaner_->reclaim(needed() + 2 * space.blocks_per_segment(), TRY(retention()));
  }));
  return TRY(space.free_blocks()) >= needed() ? Result<>() : fail(ENOSPC);
}

uint64_t Mount::dirty_limit() const {
  const uint64_t limit = superblocks_.contents().s_c_block_max;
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

Result<bool> Mount::can_write_data_only(uint64_t blocks) {
  const uint64_t to_salvage = committer_->data_only_blocks() + blocks;
  if (committer_->checkpoint_is_open() || to_salvage > dirty_limit()) return false;
  const Space space(*metadata_, committer_->writer());
  return TRY(space.free_blocks()) >= space.needed(Priority::kShrink, 2 * to_salvage, 0);
}

Result<> Mount::commit_if_due() {
  if (read_only_reason_) return {};
  const uint64_t stored = superblocks_.contents().s_c_interval;
  // A clock that has gone back wraps round to a long wait.
  const uint64_t waited =
      static_cast<uint64_t>(now().seconds) - static_cast<uint64_t>(dirty_since_seconds_);
  if (waited < (stored == 0 ? kDefaultCommitSeconds : stored)) return {};
  return write([&] { return committer_->checkpoint(); });
}

Result<Retention> Mount::retention() {
  Retention retention;
  Cpfile& cpfile = metadata_->cpfile();
  if (options_.bug != Bug::kCleanerIgnoresSnapshots) retention.held = TRY(cpfile.snapshots());
  std::erase_if(pins_, [](const auto& pin) { return pin.second.expired(); });
  for (const auto& [number, pin] : pins_) retention.held.push_back(number);
  std::ranges::sort(retention.held);

  // The clock may have gone back, so times need not rise with checkpoint numbers.
  const int64_t period =
      static_cast<int64_t>(std::min<uint64_t>(options_.protection_seconds, UINT32_MAX));
  for (CheckpointNumber from{1}; period > 0;) {
    const auto checkpoint = TRY(cpfile.first_from(from));
    if (!checkpoint) break;
    if (checkpoint->cp_create >= now().seconds - period) {
      retention.protected_from = checkpoint->cp_cno;
      break;
    }
    from = checkpoint->cp_cno.get() + 1;
  }
  return retention;
}

Result<> Mount::clean(uint64_t segments) {
  return write([&]() -> Result<> {
    TRY(committer_->checkpoint());
    return cleaner_->clean(segments, TRY(retention()));
  });
}

Result<> Mount::unmount() {
  if (!committer_) return {};
  open_files_.clear();
  TRY(destroy_orphans());
  TRY(write([&]() -> Result<> {
    TRY(committer_->checkpoint());
    return committer_->publish(true);
  }));
  read_only_reason_ = "the volume is unmounted";
  return {};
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
  names_->directories().forget(file);
  return ifile().destroy(file);
}

Result<> Mount::destroy_orphans() {
  for (const InodeNumber file : std::set(orphans_)) {
    if (open_files_.contains(file)) continue;
    const Demand demand{Priority::kRelease, 4, TRY(ifile().get(file))->mapped_blocks()};
    const auto destroyed = change(demand, [&] { return destroy_if_unused(file); });
    // Closing cannot be refused, so a file that there is no room to destroy waits for the next try.
    if (!destroyed && destroyed.error().code != ENOSPC) return destroyed;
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
