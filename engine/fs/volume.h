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

  // Takes on the options that can change while mounted: read_only, order, errors, barrier, discard
  // and protection_seconds. It syncs first. EBUSY when frozen, or going read-only with a file that
  // is open but has no name.
  Result<> remount(const MountOptions& options);

  // Between these two the volume is clean on the disk, and a change, which on Linux would wait,
  // fails with EAGAIN.
  Result<> freeze();
  Result<> thaw();

  // Acts as if damage had been found, to test what MountOptions::errors does.
  Result<> raise_error();

  const MountOptions& options() const;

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

  // As FS_IOC_SETFLAGS. The immutable, append-only, sync and dirsync flags are acted on.
  Result<> set_flags(InodeNumber file, uint32_t flags);

  // Durability. fsync covers every change to the file, and so every change before those. fdatasync
  // covers its contents and size, and may put them on the disk ahead of other changes.
  Result<> sync();
  Result<> fsync(InodeNumber file);
  Result<> fdatasync(InodeNumber file);

  // Background work: writes a checkpoint, without a flush, if a change has waited long enough, and
  // lets the cleaner's policy work if it is due or the volume is idle.
  Result<> tick();

  // Checkpoints. make_checkpoint() is sync(), and returns the latest; it is new if anything
  // changed.
  Result<CheckpointNumber> make_checkpoint();
  CheckpointNumber latest_checkpoint() const;
  Result<std::vector<CheckpointInfo>> checkpoints(CheckpointNumber from = {},
                                                  size_t limit = SIZE_MAX) const;

  // Like changes to files, these two are durable after the next sync. A snapshot cannot be deleted,
  // nor made a plain checkpoint while it is mounted or the latest (EBUSY).
  Result<> set_snapshot(CheckpointNumber checkpoint, bool is_snapshot);
  Result<> delete_checkpoint(CheckpointNumber checkpoint);

  // The checkpoint stays whole for as long as the Tree lives. mount_snapshot refuses, with EINVAL,
  // any that is not a snapshot.
  Result<Tree> mount_snapshot(CheckpointNumber snapshot) const;
  Result<Tree> open_checkpoint(CheckpointNumber checkpoint) const;

  // Commits, and then cleans `segments` segments. For those that it has no room to move, it wins as
  // much space from others, if it can. The volume also cleans when it needs room.
  Result<> clean(uint64_t segments);

  // The same for chosen segments. Those that are clean, bad or active are passed over. Returns how
  // many were cleaned.
  Result<size_t> clean_segments(std::span<const SegmentNumber> segments);

  // What a cleaner looks at: the GET_SUINFO, GET_VINFO and GET_BDESCS ioctls. The last gives the
  // address of the DAT's data block (level 0) or node with this first key; 0 if none is on the
  // disk.
  Result<std::vector<SegmentInfo>> segments(SegmentNumber from = {}, size_t limit = SIZE_MAX) const;
  Result<VirtualBlockInfo> virtual_block(VirtualBlock block) const;
  Result<BlockNumber> dat_block_address(uint64_t key, uint8_t level) const;

  // SET_SUINFO, for the one field that is safe to set: a later time defers the segment's cleaning.
  // A clean segment is left alone.
  Result<> set_segment_time(SegmentNumber segment, int64_t modified_seconds);

  // New segments come from this range of bytes while it has any. It lasts until the unmount.
  Result<> set_allocation_range(uint64_t low, uint64_t high);

  // Grows up to the device's size (ERANGE beyond), or shrinks, moving data out of the way. It
  // syncs, and a crash leaves the old size or the new.
  Result<> resize(uint64_t size_bytes);

  // As FITRIM: discards the runs of clean segments in a range of bytes that are at least
  // `least_length` long. Returns the bytes discarded.
  Result<uint64_t> trim(uint64_t offset = 0, uint64_t length = UINT64_MAX,
                        uint64_t least_length = 0);

 private:
  explicit Volume(std::shared_ptr<engine::Mount> mount) : mount_(std::move(mount)) {}

  std::shared_ptr<engine::Mount> mount_;
};

}  // namespace nilsim
