// A mounted NILFS2 volume: the engine's public interface.
#pragma once

#include "engine/block_device.h"
#include "engine/fs/tree.h"

namespace nilsim {

namespace engine {
class Mount;
}

// Every call is atomic: a crash leaves all of its effect or none. Errors carry Linux's errno
// values, and a call that returns an ordinary one has changed no file. ENOSPC comes from the call
// that needs the space, after cleaning, and never from a later commit. Damage or a failed write in
// the middle of a change makes the volume read-only.
//
// Calls act as root with a umask of 0, and never follow symbolic links. Not for use by two threads.
class Volume {
 public:
  // Recovers the volume if it is unclean. The device and clock must outlive it. Destroying a Volume
  // without unmount() writes nothing, like a power cut.
  static Result<Volume> mount(BlockDevice& device, const Clock& clock,
                              const MountOptions& options = {});

  // Closes all files, commits, and marks the volume clean. Later changes fail with EROFS.
  Result<> unmount();

  const RecoveryReport& recovery() const;
  Result<VolumeStatus> status() const;

  // The files as they are now, for reading.
  Tree tree() const;

  // Names. Those that make a file fail with EEXIST if the path exists.
  Result<InodeNumber> create(std::string_view path, uint32_t permissions = 0644);
  Result<InodeNumber> mkdir(std::string_view path, uint32_t permissions = 0755);
  Result<InodeNumber> mknod(std::string_view path, uint32_t mode, DeviceNumber device = {});
  Result<InodeNumber> symlink(std::string_view target, std::string_view path);
  Result<> link(InodeNumber file, std::string_view path);
  Result<> unlink(std::string_view path);
  Result<> rmdir(std::string_view path);
  Result<> rename(std::string_view from, std::string_view to);

  // An open file or directory lives on without links until its last close.
  Result<> open(InodeNumber file);
  Result<> close(InodeNumber file);

  // Contents and attributes. A write is never short.
  Result<> write(InodeNumber file, uint64_t offset, Bytes data);
  Result<> truncate(InodeNumber file, uint64_t size);
  Result<> chmod(InodeNumber file, uint32_t permissions);
  Result<> chown(InodeNumber file, std::optional<uint32_t> uid, std::optional<uint32_t> gid);
  Result<> utimes(InodeNumber file, Timestamp modified);

  // Durability. fsync covers every change to the file, and so every change before those. fdatasync
  // covers its contents and size, and may put them on the disk ahead of other changes.
  Result<> sync();
  Result<> fsync(InodeNumber file);
  Result<> fdatasync(InodeNumber file);

  // The commit timer: writes a checkpoint, without a flush, if a change has waited long enough.
  Result<> tick();

  // Checkpoints. sync() makes one if anything has changed.
  CheckpointNumber latest_checkpoint() const;
  Result<std::vector<CheckpointInfo>> checkpoints() const;

  // Like changes to files, these two are durable after the next sync. A snapshot cannot be deleted,
  // nor made a plain checkpoint while it is mounted or the latest (EBUSY).
  Result<> set_snapshot(CheckpointNumber checkpoint, bool is_snapshot);
  Result<> delete_checkpoint(CheckpointNumber checkpoint);

  // The checkpoint stays whole for as long as the Tree lives. mount_snapshot refuses, with EINVAL,
  // any that is not a snapshot.
  Result<Tree> mount_snapshot(CheckpointNumber snapshot) const;
  Result<Tree> open_checkpoint(CheckpointNumber checkpoint) const;

  // Commits, and then cleans up to `segments` segments. The volume also cleans when it needs room.
  Result<> clean(uint64_t segments);

 private:
  explicit Volume(std::shared_ptr<engine::Mount> mount) : mount_(std::move(mount)) {}

  std::shared_ptr<engine::Mount> mount_;
};

}  // namespace nilsim
