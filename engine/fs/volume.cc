// Volume: mounting, durability, checkpoints and cleaning.
#include "engine/fs/volume.h"

#include <fmt/core.h>

#include "engine/fs/inodes.h"
#include "engine/fs/mount.h"

namespace nilsim {
namespace {

using engine::Ifile;
using engine::Mount;
using engine::Priority;

// The blocks of the cpfile that one change touches: header, entry and both neighbours in the list.
constexpr uint64_t kCpfileChangeBlocks = 4;

bool is_snapshot(const format::Checkpoint& checkpoint) {
  return (checkpoint.cp_flags & format::kCheckpointSnapshot) != 0;
}

// A read-only volume has nothing to make durable, unless an error left it that way.
Result<> make_durable(Mount& mount, const std::function<Result<>()>& work) {
  return mount.options().read_only ? Result<>() : mount.write(work);
}

struct OpenCheckpoint {
  OpenCheckpoint(std::shared_ptr<Mount> owner, CheckpointNumber number,
                 const format::Checkpoint& checkpoint)
      : mount(std::move(owner)),
        pin(mount->pin(number)),
        ifile(mount->geometry(), checkpoint, mount->metadata().file_space()) {}

  std::shared_ptr<Mount> mount;
  std::shared_ptr<void> pin;
  Ifile ifile;
  engine::Names names{ifile};
};

}  // namespace

Result<Volume> Volume::mount(BlockDevice& device, const Clock& clock, const MountOptions& options) {
  return Volume(TRY(Mount::open(device, clock, options)));
}

Result<> Volume::unmount() { return mount_->unmount(); }

const RecoveryReport& Volume::recovery() const { return mount_->recovery(); }

Result<VolumeStatus> Volume::status() const { return mount_->status(); }

Tree Volume::tree() const { return Tree({mount_, &mount_->names()}); }

Result<> Volume::sync() {
  return make_durable(*mount_, [&]() -> Result<> {
    TRY(mount_->committer().checkpoint());
    return mount_->committer().flush();
  });
}

Result<> Volume::fsync(InodeNumber file) {
  TRY(engine::require_openable(TRY(mount_->ifile().get(file))->inode()));
  return make_durable(*mount_, [&]() -> Result<> {
    if (mount_->ifile().changed().contains(file)) TRY(mount_->committer().checkpoint());
    if (mount_->options().bug == Bug::kFsyncWithoutFlush) return {};
    return mount_->committer().flush();
  });
}

Result<> Volume::fdatasync(InodeNumber file) {
  TRY(engine::require_openable(TRY(mount_->ifile().get(file))->inode()));
  return make_durable(*mount_, [&]() -> Result<> {
    engine::Committer& committer = mount_->committer();
    const auto found = mount_->ifile().changed().find(file);
    if (found == mount_->ifile().changed().end()) return committer.flush();
    engine::BlockFile& blocks = *found->second.file;
    // Linux cannot mount a volume that has a data-only log for a file with no links.
    const bool data_is_enough = found->second.change == Ifile::Change::kContents &&
                                mount_->options().order == Order::kRelaxed &&
                                blocks.inode().i_links_count > 0 &&
                                TRY(mount_->can_write_data_only(blocks.dirty_data_blocks()));
    TRY(data_is_enough ? committer.write_data_only(blocks) : committer.checkpoint());
    return committer.flush();
  });
}

Result<> Volume::tick() { return mount_->commit_if_due(); }

CheckpointNumber Volume::latest_checkpoint() const {
  return mount_->metadata().latest_checkpoint();
}

Result<std::vector<CheckpointInfo>> Volume::checkpoints() const {
  std::vector<CheckpointInfo> all;
  for (CheckpointNumber from{1};; from = all.back().number + 1) {
    const auto found = TRY(mount_->metadata().cpfile().first_from(from));
    if (!found) return all;
    all.push_back({found->cp_cno, found->cp_create, is_snapshot(*found),
                   (found->cp_flags & format::kCheckpointMinor) != 0, found->cp_inodes_count,
                   found->cp_blocks_count});
  }
}

Result<> Volume::set_snapshot(CheckpointNumber checkpoint, bool is_snapshot) {
  TRY(mount_->require_writable());
  engine::Cpfile& cpfile = mount_->metadata().cpfile();
  const bool was_snapshot = nilsim::is_snapshot(TRY(cpfile.get(checkpoint)));
  if (!is_snapshot && (checkpoint == latest_checkpoint() || mount_->is_pinned(checkpoint))) {
    return fail(EBUSY);
  }
  if (was_snapshot == is_snapshot) return {};
  const auto pin = mount_->pin(checkpoint);  // making room must not delete it
  return mount_->change({is_snapshot ? Priority::kShrink : Priority::kRelease, kCpfileChangeBlocks},
                        [&] { return cpfile.set_snapshot(checkpoint, is_snapshot); });
}

Result<> Volume::delete_checkpoint(CheckpointNumber checkpoint) {
  TRY(mount_->require_writable());
  engine::Cpfile& cpfile = mount_->metadata().cpfile();
  if (is_snapshot(TRY(cpfile.get(checkpoint))) || mount_->is_pinned(checkpoint)) return fail(EBUSY);
  return mount_->change({Priority::kShrink, kCpfileChangeBlocks},
                        [&] { return cpfile.remove(checkpoint, checkpoint + 1); });
}

Result<Tree> Volume::mount_snapshot(CheckpointNumber snapshot) const {
  const auto found = mount_->metadata().cpfile().get(snapshot);
  if (found ? !is_snapshot(*found) : found.error().code == ENOENT) {
    return fail(EINVAL, fmt::format("checkpoint {} is not a snapshot", snapshot));
  }
  return open_checkpoint(snapshot);
}

Result<Tree> Volume::open_checkpoint(CheckpointNumber checkpoint) const {
  const format::Checkpoint found = TRY(mount_->metadata().cpfile().get(checkpoint));
  const auto open = std::make_shared<OpenCheckpoint>(mount_, checkpoint, found);
  return Tree({open, &open->names});
}

Result<> Volume::clean(uint64_t segments) { return mount_->clean(segments); }

}  // namespace nilsim
