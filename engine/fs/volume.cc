// Volume: mounting, durability and checkpoints.
#include "engine/fs/volume.h"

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

Result<> sync_open_file(Mount& mount, InodeNumber file, bool data_only) {
  return mount.call([&]() -> Result<> {
    TRY(engine::require_openable(TRY(mount.ifile().get(file))->inode()));
    return mount.sync_file(file, data_only);
  });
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

Result<> Volume::remount(const MountOptions& options) {
  return mount_->call([&] { return mount_->remount(options); });
}

Result<> Volume::freeze() {
  return mount_->call([&] { return mount_->freeze(); });
}

Result<> Volume::thaw() {
  return mount_->call([&] { return mount_->thaw(); });
}

Result<> Volume::raise_error() {
  TRY(mount_->require_writable());
  std::ignore = mount_->call([] { return Result<>(damage("an error was raised on purpose")); });
  return {};
}

const MountOptions& Volume::options() const { return mount_->options(); }

const RecoveryReport& Volume::recovery() const { return mount_->recovery(); }

Result<VolumeStatus> Volume::status() const {
  return mount_->call([&] { return mount_->status(); });
}

Tree Volume::tree() const { return {*mount_, {mount_, &mount_->names()}}; }

Result<> Volume::sync() {
  return mount_->call([&] { return mount_->sync(); });
}

Result<> Volume::fsync(InodeNumber file) { return sync_open_file(*mount_, file, false); }

Result<> Volume::fdatasync(InodeNumber file) { return sync_open_file(*mount_, file, true); }

Result<> Volume::tick() {
  return mount_->call([&] { return mount_->tick(); });
}

Result<CheckpointNumber> Volume::make_checkpoint() {
  return mount_->call([&]() -> Result<CheckpointNumber> {
    TRY(mount_->require_writable());
    TRY(mount_->commit());
    return latest_checkpoint();
  });
}

CheckpointNumber Volume::latest_checkpoint() const {
  return mount_->metadata().latest_checkpoint();
}

Result<std::vector<CheckpointInfo>> Volume::checkpoints(CheckpointNumber from, size_t limit) const {
  return mount_->call([&]() -> Result<std::vector<CheckpointInfo>> {
    std::vector<CheckpointInfo> all;
    for (; all.size() < limit; from = all.back().number + 1) {
      const auto found = TRY(mount_->metadata().cpfile().first_from(from));
      if (!found) break;
      all.push_back({found->cp_cno, found->cp_create, is_snapshot(*found),
                     (found->cp_flags & format::kCheckpointMinor) != 0, found->cp_inodes_count,
                     found->cp_blocks_count, found->cp_nblk_inc});
    }
    return all;
  });
}

Result<> Volume::set_snapshot(CheckpointNumber checkpoint, bool is_snapshot) {
  return mount_->call([&]() -> Result<> {
    TRY(mount_->require_writable());
    engine::Cpfile& cpfile = mount_->metadata().cpfile();
    const bool was_snapshot = nilsim::is_snapshot(TRY(cpfile.get(checkpoint)));
    if (!is_snapshot && (checkpoint == latest_checkpoint() || mount_->is_pinned(checkpoint))) {
      return fail(EBUSY);
    }
    if (was_snapshot == is_snapshot) return {};
    const auto pin = mount_->pin(checkpoint);  // making room must not delete it
    return mount_->change(
        {is_snapshot ? Priority::kShrink : Priority::kRelease, kCpfileChangeBlocks},
        [&] { return cpfile.set_snapshot(checkpoint, is_snapshot); });
  });
}

Result<> Volume::delete_checkpoint(CheckpointNumber checkpoint) {
  return mount_->call([&]() -> Result<> {
    TRY(mount_->require_writable());
    engine::Cpfile& cpfile = mount_->metadata().cpfile();
    const bool is_kept = is_snapshot(TRY(cpfile.get(checkpoint))) &&
                         !mount_->probe().has(Bug::kRmcpIgnoresSnapshots);
    if (is_kept || mount_->is_pinned(checkpoint)) return fail(EBUSY);
    return mount_->change({Priority::kShrink, kCpfileChangeBlocks},
                          [&] { return cpfile.remove(checkpoint, checkpoint + 1); });
  });
}

Result<Tree> Volume::mount_snapshot(CheckpointNumber snapshot) const {
  return mount_->call([&]() -> Result<Tree> {
    TRY(mount_->metadata().cpfile().get_snapshot(snapshot));
    return open_checkpoint(snapshot);
  });
}

Result<Tree> Volume::open_checkpoint(CheckpointNumber checkpoint) const {
  return mount_->call([&]() -> Result<Tree> {
    const format::Checkpoint found = TRY(mount_->metadata().cpfile().get(checkpoint));
    const auto open = std::make_shared<OpenCheckpoint>(mount_, checkpoint, found);
    return Tree(*mount_, {open, &open->names});
  });
}

}  // namespace nilsim
