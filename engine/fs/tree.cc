#include "engine/fs/tree.h"

#include <cstring>

#include "engine/fs/inodes.h"
#include "engine/fs/mount.h"

namespace nilsim {

using engine::FileRef;

namespace {

std::string key_of(const format::Inode& inode) {
  std::string key(sizeof(inode.i_size) + sizeof(inode.i_bmap), '\0');
  std::memcpy(key.data(), &inode.i_size, sizeof(inode.i_size));
  std::memcpy(&key[sizeof(inode.i_size)], &inode.i_bmap, sizeof(inode.i_bmap));
  return key;
}

}  // namespace

InodeNumber Tree::root() { return format::kRootInode; }

uint64_t Tree::volume_bytes() const {
  return mount_->geometry().block_count() * mount_->geometry().block_size;
}

Result<InodeNumber> Tree::resolve(std::string_view path, Symlinks symlinks) const {
  return mount_->call([&]() -> Result<InodeNumber> {
    if (symlinks == Symlinks::kRefuse) return TRY(names_->resolve(path))->number();
    return TRY(names_->resolve_through_links(path, symlinks == Symlinks::kFollow))->number();
  });
}

Result<FileStatus> Tree::stat(InodeNumber file) const {
  return mount_->call([&]() -> Result<FileStatus> {
    const format::Inode inode = TRY(names_->ifile().get(file))->inode();
    const uint64_t device =
        engine::is_device(inode) ? format::view<format::Le64>(inode.i_bmap).get() : 0;
    return FileStatus{.inode = file,
                      .mode = inode.i_mode,
                      .links = inode.i_links_count,
                      .uid = inode.i_uid,
                      .gid = inode.i_gid,
                      .flags = inode.i_flags & format::kVisibleFlags,
                      .size = inode.i_size,
                      .sectors = inode.i_blocks,
                      .modified = {inode.i_mtime, inode.i_mtime_nsec},
                      .changed = {inode.i_ctime, inode.i_ctime_nsec},
                      .device = {format::device_major(device), format::device_minor(device)}};
  });
}

Result<size_t> Tree::read(InodeNumber file, uint64_t offset, MutableBytes buffer) const {
  return mount_->call([&]() -> Result<size_t> {
    const FileRef blocks = TRY(names_->ifile().get(file));
    TRY(engine::require_regular(blocks->inode()));
    const uint64_t size = blocks->inode().i_size;
    const size_t total = std::min<uint64_t>(buffer.size(), size - std::min(size, offset));
    for (size_t done = 0; done < total;) {
      const size_t skip = (offset + done) % blocks->block_size();
      const size_t length = std::min(blocks->block_size() - skip, total - done);
      if (const Block block = TRY(blocks->read((offset + done) / blocks->block_size()))) {
        std::memcpy(&buffer[done], &block.bytes()[skip], length);
      } else {
        std::memset(&buffer[done], 0, length);
      }
      done += length;
    }
    return total;
  });
}

Result<> Tree::for_each_block(InodeNumber file,
                              const std::function<void(const BlockPlace&, const Block&)>& visit,
                              const std::function<bool(const BlockPlace&)>& skips) const {
  return mount_->call([&]() -> Result<> {
    const FileRef blocks = TRY(names_->ifile().get(file));
    TRY(engine::require_regular(blocks->inode()));
    const uint64_t size = blocks->inode().i_size;
    const uint64_t length = blocks->block_size();
    const uint64_t end = divide_up(size, length);
    std::vector<engine::MapEntry> entries;
    entries.reserve(std::min<uint64_t>(end, 256));
    for (uint64_t from = 0; from < end; from = entries.back().key + 1) {
      TRY(blocks->list_mapped_from(from, entries));
      if (entries.empty()) break;
      for (const auto& [key, pointer] : entries) {
        if (key >= end) return {};
        const BlockPlace place{key * length, std::min(length, size - key * length), raw(pointer)};
        if (skips && skips(place)) continue;
        if (const Block block = TRY(blocks->read(key))) visit(place, block);
      }
    }
    return {};
  });
}

Result<std::optional<uint64_t>> Tree::next_data(InodeNumber file, uint64_t offset) const {
  return mount_->call([&]() -> Result<std::optional<uint64_t>> {
    const FileRef blocks = TRY(names_->ifile().get(file));
    TRY(engine::require_regular(blocks->inode()));
    const uint64_t size = blocks->inode().i_size;
    if (offset >= size) return std::nullopt;
    const auto mapped = TRY(blocks->first_mapped_from(offset / blocks->block_size()));
    if (!mapped || *mapped >= divide_up(size, blocks->block_size())) return std::nullopt;
    return std::max(offset, *mapped * blocks->block_size());
  });
}

Result<std::vector<Extent>> Tree::extents(InodeNumber file) const {
  return mount_->call([&]() -> Result<std::vector<Extent>> {
    const FileRef blocks = TRY(names_->ifile().get(file));
    TRY(engine::require_openable(blocks->inode()));
    const uint64_t length = blocks->block_size();
    std::vector<Extent> extents;
    for (auto key = TRY(blocks->first_mapped_from(0));
         key && *key < format::kMaxFileSize / length + 1;
         key = TRY(blocks->first_mapped_from(*key + 1))) {
      const VirtualBlock block{raw(TRY(blocks->pointer(*key)))};
      const uint64_t place =
          raw(TRY(mount_->metadata().dat().entry(block)).de_blocknr.get()) * length;
      Extent* last = extents.empty() ? nullptr : &extents.back();
      if (last && last->offset + last->length == *key * length &&
          place == (last->device_offset == 0 ? 0 : last->device_offset + last->length)) {
        last->length += length;
      } else {
        extents.push_back({*key * length, place, length});
      }
    }
    return extents;
  });
}

Result<std::string> Tree::contents_key(InodeNumber file) const {
  return mount_->call(
      [&]() -> Result<std::string> { return key_of(TRY(names_->ifile().get(file))->inode()); });
}

std::string Tree::tree_key() const { return key_of(names_->ifile().file().inode()); }

Result<std::string> Tree::readlink(InodeNumber link) const {
  return mount_->call([&]() -> Result<std::string> {
    const FileRef file = TRY(names_->ifile().get(link));
    if (!S_ISLNK(file->inode().i_mode)) return fail(EINVAL);
    // Only damage puts a NUL there. Linux ends the target at it.
    const std::string target = TRY(engine::link_target(*file));
    return target.substr(0, target.find('\0'));
  });
}

Result<std::vector<DirectoryEntry>> Tree::readdir(InodeNumber directory, uint64_t position,
                                                  size_t limit) const {
  return mount_->call([&]() -> Result<std::vector<DirectoryEntry>> {
    const FileRef file = TRY(names_->ifile().get(directory));
    if (!S_ISDIR(file->inode().i_mode)) return fail(ENOTDIR);
    return engine::Directories::list(*file, position, limit);
  });
}

}  // namespace nilsim
