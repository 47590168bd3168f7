// Volume: making, removing and moving names. Errors are checked in Linux's order.
#include <cstring>

#include "engine/fs/inodes.h"
#include "engine/fs/mount.h"
#include "engine/fs/volume.h"

namespace nilsim {
namespace {

using engine::BlockFile;
using engine::FileRef;
using engine::Mount;
using engine::Priority;
using Place = engine::Names::Place;

// One directory block with its map, and the ifile blocks for two inodes.
constexpr uint64_t kNameBlocks = 8;

bool is_directory(const FileRef& file) { return S_ISDIR(file->inode().i_mode); }

bool is_full(const FileRef& file) { return file->inode().i_links_count >= format::kMaxLinks; }

Result<bool> is_empty(const FileRef& directory) {
  return TRY(engine::Directories::list(*directory, 0, 1)).empty();
}

// Making room may commit, which ends the life of what the checks looked at: only numbers carry
// over.
Result<BlockFile*> edit(Mount& mount, const FileRef& file) {
  BlockFile* changed = TRY(mount.ifile().edit(file->number(), engine::Ifile::Change::kStructure));
  engine::mark_changed(changed->inode(), mount.now());
  return changed;
}

Result<BlockFile*> edit_directory(Mount& mount, const FileRef& directory) {
  BlockFile* changed = TRY(edit(mount, directory));
  engine::mark_modified(changed->inode(), mount.now());
  return changed;
}

Result<> may_add_to(const FileRef& directory) {
  return engine::refuse_flags(directory->inode(), format::kFlagImmutable);
}

Result<> may_remove(const FileRef& directory, const FileRef& file) {
  TRY(engine::refuse_flags(directory->inode(), engine::kLockingFlags));
  return engine::refuse_flags(file->inode(), engine::kLockingFlags);
}

Result<> sync_if_flagged(Mount& mount, const FileRef& directory, bool has_freed_a_file = false) {
  if ((directory->inode().i_flags & (format::kFlagSync | format::kFlagDirectorySync)) == 0)
    return {};
  TRY(mount.sync_for_flag());
  // Linux frees the file only after that checkpoint.
  if (has_freed_a_file && !mount.protocol().flushes_flagged_changes)
    mount.committer().owe_checkpoint();
  return {};
}

Result<Place> vacant_place(Mount& mount, std::string_view path, bool for_directory) {
  Place place = TRY(mount.names().locate(path));
  if (TRY(mount.names().find(place.parent, place.name))) return fail(EEXIST);
  if (place.ends_in_slash && !for_directory) return fail(ENOENT);
  TRY(mount.require_writable());
  TRY(may_add_to(place.parent));
  return place;
}

// `fill` gives the new file its contents.
template <class Fill>
Result<InodeNumber> make_file(Mount& mount, const Place& place, uint32_t mode, const Fill& fill) {
  if (S_ISDIR(mode) && is_full(place.parent)) return fail(EMLINK);
  InodeNumber number{};
  TRY(mount.change({Priority::kGrow, kNameBlocks + 1}, [&]() -> Result<> {
    BlockFile* parent = TRY(edit_directory(mount, place.parent));
    format::Inode inode = engine::new_inode(mode, mount.now());
    inode.i_flags = engine::flags_for(mode, parent->inode().i_flags & format::kInheritedFlags);
    inode.i_generation = static_cast<uint32_t>(raw(mount.metadata().dat().building()));
    if ((parent->inode().i_mode & S_ISGID) != 0) {
      inode.i_gid = parent->inode().i_gid;
      if (S_ISDIR(mode)) inode.i_mode = inode.i_mode | S_ISGID;
    }
    if (S_ISDIR(mode)) parent->inode().i_links_count += 1;
    BlockFile* file = TRY(mount.ifile().create(inode));
    number = file->number();
    TRY(fill(*file));
    return mount.names().directories().insert(*parent, place.name, number, inode.i_mode);
  }));
  TRY(sync_if_flagged(mount, place.parent));
  return number;
}

// After a name of `file` has gone from `parent`.
Result<> drop_link(Mount& mount, BlockFile& parent, const FileRef& file) {
  format::Inode& inode = TRY(edit(mount, file))->inode();
  if (S_ISDIR(inode.i_mode)) {
    parent.inode().i_links_count -= 1;
    inode.i_links_count = 0;
  } else {
    inode.i_links_count -= 1;
  }
  return inode.i_links_count == 0 ? mount.destroy_if_unused(file->number()) : Result<>();
}

bool is_freed(Mount& mount, const FileRef& file) { return !mount.ifile().get(file->number()); }

Result<> remove_name(Mount& mount, const Place& place, const FileRef& file) {
  TRY(mount.change({Priority::kShrink, kNameBlocks, file->mapped_blocks()}, [&]() -> Result<> {
    BlockFile* parent = TRY(edit_directory(mount, place.parent));
    TRY(mount.names().directories().remove(*parent, place.name));
    return drop_link(mount, *parent, file);
  }));
  return sync_if_flagged(mount, place.parent, is_freed(mount, file));
}

Result<> check_rename(engine::Names& names, const Place& source, const FileRef& file,
                      const Place& target, const FileRef& replaced) {
  if (!is_directory(file) && (source.ends_in_slash || target.ends_in_slash)) return fail(ENOTDIR);
  if (is_directory(file) && TRY(names.is_within(target.parent, file->number())))
    return fail(EINVAL);
  if (replaced && is_directory(replaced) &&
      TRY(names.is_within(source.parent, replaced->number()))) {
    return fail(ENOTEMPTY);
  }
  if (replaced && replaced->number() == file->number()) return {};
  TRY(may_remove(source.parent, file));
  if (!replaced) {
    TRY(may_add_to(target.parent));
    const bool gains_link =
        is_directory(file) && source.parent->number() != target.parent->number();
    return gains_link && is_full(target.parent) ? fail(EMLINK) : Result<>();
  }
  TRY(may_remove(target.parent, replaced));
  if (!is_directory(replaced)) return is_directory(file) ? fail(ENOTDIR) : Result<>();
  if (!is_directory(file)) return fail(EISDIR);
  return TRY(is_empty(replaced)) ? Result<>() : fail(ENOTEMPTY);
}

}  // namespace

Result<InodeNumber> Volume::create(std::string_view path, uint32_t permissions) {
  return mknod(path, S_IFREG | (permissions & engine::kPermissionBits));
}

Result<InodeNumber> Volume::mkdir(std::string_view path, uint32_t permissions) {
  return mount_->call([&]() -> Result<InodeNumber> {
    const Place place = TRY(vacant_place(*mount_, path, true));
    return make_file(*mount_, place, S_IFDIR | (permissions & 01777), [&](BlockFile& directory) {
      return engine::Directories::initialise(directory, place.parent->number());
    });
  });
}

Result<InodeNumber> Volume::mknod(std::string_view path, uint32_t mode, DeviceNumber device) {
  return mount_->call([&]() -> Result<InodeNumber> {
    if (S_ISDIR(mode)) return fail(EPERM);
    if (mode > UINT16_MAX || S_ISLNK(mode) || format::file_type_of(mode) == 0 ||
        device.major > format::kMaxDeviceMajor || device.minor > format::kMaxDeviceMinor) {
      return fail(EINVAL);
    }
    const Place place = TRY(vacant_place(*mount_, path, false));
    return make_file(*mount_, place, mode, [&](BlockFile& file) {
      if (engine::is_device(file.inode())) {
        format::edit<format::Le64>(file.inode().i_bmap) =
            format::encode_device(device.major, device.minor);
      }
      return Result<>();
    });
  });
}

Result<InodeNumber> Volume::symlink(std::string_view target, std::string_view path) {
  return mount_->call([&]() -> Result<InodeNumber> {
    TRY(engine::check_path(target));
    const Place place = TRY(vacant_place(*mount_, path, false));
    if (target.size() >= mount_->geometry().block_size) return fail(ENAMETOOLONG);
    return make_file(*mount_, place, S_IFLNK | 0777, [&](BlockFile& link) -> Result<> {
      std::memcpy(TRY(link.edit(0)).data(), target.data(), target.size());
      link.inode().i_size = target.size();
      return {};
    });
  });
}

Result<> Volume::link(InodeNumber file, std::string_view path) {
  return mount_->call([&]() -> Result<> {
    const FileRef linked = TRY(mount_->ifile().get(file));
    const Place place = TRY(vacant_place(*mount_, path, false));
    TRY(engine::refuse_flags(linked->inode(), engine::kLockingFlags));
    if (is_directory(linked)) return fail(EPERM);
    if (linked->inode().i_links_count == 0) return fail(ENOENT);
    if (is_full(linked)) return fail(EMLINK);
    TRY(mount_->change({Priority::kGrow, kNameBlocks}, [&]() -> Result<> {
      format::Inode& inode = TRY(edit(*mount_, linked))->inode();
      inode.i_links_count += 1;
      BlockFile* parent = TRY(edit_directory(*mount_, place.parent));
      return mount_->names().directories().insert(*parent, place.name, file, inode.i_mode);
    }));
    return sync_if_flagged(*mount_, place.parent);
  });
}

Result<> Volume::unlink(std::string_view path) {
  return mount_->call([&]() -> Result<> {
    const Place place = TRY(mount_->names().locate(path));
    if (place.is_special()) return fail(EISDIR);
    TRY(mount_->require_writable());
    const FileRef file = TRY(mount_->names().find(place.parent, place.name));
    if (!file) return fail(ENOENT);
    if (place.ends_in_slash) return fail(is_directory(file) ? EISDIR : ENOTDIR);
    TRY(may_remove(place.parent, file));
    if (is_directory(file)) return fail(EISDIR);
    return remove_name(*mount_, place, file);
  });
}

Result<> Volume::rmdir(std::string_view path) {
  return mount_->call([&]() -> Result<> {
    const Place place = TRY(mount_->names().locate(path));
    if (place.name.empty()) return fail(EBUSY);
    if (place.is_special()) return fail(place.name == "." ? EINVAL : ENOTEMPTY);
    TRY(mount_->require_writable());
    const FileRef directory = TRY(mount_->names().find(place.parent, place.name));
    if (!directory) return fail(ENOENT);
    TRY(may_remove(place.parent, directory));
    if (!is_directory(directory)) return fail(ENOTDIR);
    if (!TRY(is_empty(directory))) return fail(ENOTEMPTY);
    return remove_name(*mount_, place, directory);
  });
}

Result<> Volume::rename(std::string_view from, std::string_view to) {
  return mount_->call([&]() -> Result<> {
    engine::Names& names = mount_->names();
    const Place source = TRY(names.locate(from));
    const Place target = TRY(names.locate(to));
    if (source.is_special() || target.is_special()) return fail(EBUSY);
    TRY(mount_->require_writable());
    const FileRef file = TRY(names.find(source.parent, source.name));
    if (!file) return fail(ENOENT);
    const FileRef replaced = TRY(names.find(target.parent, target.name));
    TRY(check_rename(names, source, file, target, replaced));
    if (replaced && replaced->number() == file->number()) return {};

    if (replaced && mount_->probe().has(Bug::kRenameInTwoSteps)) {
      TRY(remove_name(*mount_, target, replaced));
      return rename(from, to);
    }
    const engine::Demand demand{Priority::kGrow, 2 * kNameBlocks,
                                replaced ? replaced->mapped_blocks() : 0};
    TRY(mount_->change(demand, [&]() -> Result<> {
      engine::Directories& directories = names.directories();
      BlockFile* old_parent = TRY(edit_directory(*mount_, source.parent));
      BlockFile* new_parent = TRY(edit_directory(*mount_, target.parent));
      // Linux writes a directory's ".." again even if it stays the same, which counts as a change.
      BlockFile* moved =
          TRY(is_directory(file) ? edit_directory(*mount_, file) : edit(*mount_, file));
      const uint16_t mode = moved->inode().i_mode;
      if (S_ISDIR(mode)) moved->note_changed_contents();
      TRY(directories.remove(*old_parent, source.name));
      if (S_ISDIR(mode) && old_parent != new_parent) {
        old_parent->inode().i_links_count -= 1;
        new_parent->inode().i_links_count += 1;
        TRY(directories.redirect(*moved, "..", new_parent->number(), S_IFDIR));
      }
      if (!replaced) return directories.insert(*new_parent, target.name, moved->number(), mode);
      TRY(directories.redirect(*new_parent, target.name, moved->number(), mode));
      return drop_link(*mount_, *new_parent, replaced);
    }));
    TRY(sync_if_flagged(*mount_, source.parent));
    return sync_if_flagged(*mount_, target.parent, replaced && is_freed(*mount_, replaced));
  });
}

}  // namespace nilsim
