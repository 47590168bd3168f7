// Volume: the contents and attributes of files.
#include <cstring>

#include "engine/fs/inodes.h"
#include "engine/fs/mount.h"
#include "engine/fs/volume.h"

namespace nilsim {
namespace {

using engine::BlockFile;
using engine::Demand;
using engine::FileRef;
using engine::Mount;
using engine::Priority;
using Change = engine::Ifile::Change;

// The path through the ifile to one inode, and the edges of a changed range in a block map.
constexpr uint64_t kInodeBlocks = 3;
constexpr uint64_t kMapEdgeBlocks = 3;

// Any of `forbidding` in the file's flags refuses the change.
template <class Edit>
Result<> change_attributes(Mount& mount, InodeNumber file, uint32_t forbidding, const Edit& edit) {
  const FileRef before = TRY(mount.ifile().get(file));
  TRY(mount.require_writable());
  TRY(engine::refuse_flags(before->inode(), forbidding));
  return mount.change({Priority::kShrink, kInodeBlocks}, [&]() -> Result<> {
    format::Inode& inode = TRY(mount.ifile().edit(file, Change::kStructure))->inode();
    edit(inode);
    engine::mark_changed(inode, mount.now());
    return {};
  });
}

}  // namespace

Result<> Volume::open(InodeNumber file) {
  return mount_->call([&]() -> Result<> {
    TRY(engine::require_openable(TRY(mount_->ifile().get(file))->inode()));
    mount_->hold(file);
    return {};
  });
}

Result<> Volume::close(InodeNumber file) {
  return mount_->call([&] { return mount_->release(file); });
}

Result<> Volume::write(InodeNumber file, uint64_t offset, Bytes data) {
  return mount_->call([&]() -> Result<> {
    const format::Inode before = TRY(mount_->ifile().get(file))->inode();
    TRY(engine::require_regular(before));
    TRY(mount_->require_writable());
    TRY(engine::refuse_flags(
        before, offset == before.i_size ? format::kFlagImmutable : engine::kLockingFlags));
    if (offset > format::kMaxFileSize - data.size()) return fail(EINVAL);
    if (data.empty()) return {};

    const uint32_t block_size = mount_->geometry().block_size;
    const uint64_t end = offset + data.size();
    const uint64_t count = divide_up(end, block_size) - offset / block_size;
    const uint64_t nodes = kMapEdgeBlocks + count / (format::node_minimum(block_size) - 1);
    TRY(mount_->change({Priority::kGrow, count + nodes + kInodeBlocks}, [&]() -> Result<> {
      const bool grows = end > before.i_size && !mount_->probe().has(Bug::kFdatasyncIgnoresSize);
      BlockFile* blocks =
          TRY(mount_->ifile().edit(file, grows ? Change::kStructure : Change::kContents));
      for (uint64_t at = offset; at < end;) {
        const size_t skip = at % block_size;
        const size_t length = std::min<uint64_t>(block_size - skip, end - at);
        const MutableBytes block = TRY(length == block_size ? blocks->overwrite(at / block_size)
                                                            : blocks->edit(at / block_size));
        std::memcpy(&block[skip], &data[at - offset], length);
        at += length;
        if (blocks->dirty_data_blocks() % format::kMinBlocksPerSegment == 0) {
          TRY(mount_->relieve_memory());
        }
      }
      if (blocks->inode().i_blocks != before.i_blocks)
        TRY(mount_->ifile().edit(file, Change::kFilledHoles));
      blocks->inode().i_size = std::max<uint64_t>(before.i_size, end);
      engine::mark_modified(blocks->inode(), mount_->now());
      return {};
    }));
    return (before.i_flags & format::kFlagSync) != 0 ? fdatasync(file) : Result<>();
  });
}

Result<> Volume::truncate(InodeNumber file, uint64_t size) {
  return mount_->call([&]() -> Result<> {
    if (size > format::kMaxFileSize) return fail(EINVAL);
    const FileRef before = TRY(mount_->ifile().get(file));
    if (!S_ISREG(before->inode().i_mode)) {
      return S_ISDIR(before->inode().i_mode) || S_ISLNK(before->inode().i_mode)
                 ? engine::require_regular(before->inode())
                 : fail(EINVAL);
    }
    TRY(mount_->require_writable());
    TRY(engine::refuse_flags(before->inode(), engine::kLockingFlags));
    const uint32_t block_size = mount_->geometry().block_size;
    const uint64_t old_size = before->inode().i_size;
    const uint64_t cut = size < old_size ? (old_size - size) / block_size + 1 : 0;
    const Demand demand{Priority::kShrink, kInodeBlocks + kMapEdgeBlocks + 1,
                        std::min(2 * cut, before->mapped_blocks())};
    TRY(mount_->change(demand, [&]() -> Result<> {
      BlockFile* blocks = TRY(mount_->ifile().edit(file, Change::kStructure));
      if (size < old_size) {
        TRY(blocks->remove_from(divide_up(size, block_size)));
        // Growing the file again relies on zeros past its end.
        if (size % block_size != 0 && TRY(blocks->pointer(size / block_size)) != Pointer{}) {
          std::ranges::fill(TRY(blocks->edit(size / block_size)).subspan(size % block_size),
                            std::byte{0});
        }
      }
      if (size != old_size) blocks->note_changed_contents();
      blocks->inode().i_size = size;
      engine::mark_modified(blocks->inode(), mount_->now());
      return {};
    }));
    const bool is_heeded = size != old_size || mount_->protocol().syncs_inode_changes;
    return (before->inode().i_flags & format::kFlagSync) != 0 && is_heeded ? mount_->sync_for_flag()
                                                                           : Result<>();
  });
}

Result<> Volume::chmod(InodeNumber file, uint32_t permissions) {
  return mount_->call([&]() -> Result<> {
    if (S_ISLNK(TRY(mount_->ifile().get(file))->inode().i_mode)) return fail(EOPNOTSUPP);
    return change_attributes(*mount_, file, engine::kLockingFlags, [&](format::Inode& inode) {
      inode.i_mode = (inode.i_mode & S_IFMT) | (permissions & engine::kPermissionBits);
    });
  });
}

Result<> Volume::chown(InodeNumber file, std::optional<uint32_t> uid, std::optional<uint32_t> gid) {
  return mount_->call([&]() -> Result<> {
    return change_attributes(*mount_, file, engine::kLockingFlags, [&](format::Inode& inode) {
      inode.i_uid = uid.value_or(inode.i_uid);
      inode.i_gid = gid.value_or(inode.i_gid);
      if (S_ISDIR(inode.i_mode)) return;
      // Without group execution, the set-group-ID bit grants nothing, and it stays.
      inode.i_mode = inode.i_mode & ~((inode.i_mode & S_IXGRP) != 0 ? S_ISUID | S_ISGID : S_ISUID);
    });
  });
}

Result<> Volume::utimes(InodeNumber file, Timestamp modified) {
  return mount_->call([&]() -> Result<> {
    if (modified.nanoseconds >= 1'000'000'000) return fail(EINVAL);
    return change_attributes(*mount_, file, engine::kLockingFlags, [&](format::Inode& inode) {
      engine::set_modified_time(inode, modified);
    });
  });
}

Result<> Volume::set_flags(InodeNumber file, uint32_t flags) {
  return mount_->call([&]() -> Result<> {
    TRY(engine::require_openable(TRY(mount_->ifile().get(file))->inode()));
    TRY(change_attributes(*mount_, file, 0, [&](format::Inode& inode) {
      inode.i_flags = (inode.i_flags & ~format::kSettableFlags) |
                      (engine::flags_for(inode.i_mode, flags) & format::kSettableFlags);
    }));
    // Linux acts on the new flag at once, though with no flush that promises nothing.
    const bool commits =
        (flags & format::kFlagSync) != 0 && !mount_->protocol().flushes_flagged_changes;
    return commits ? mount_->sync_for_flag() : Result<>();
  });
}

}  // namespace nilsim
