#include "engine/meta/ifile.h"

#include <sys/stat.h>

#include <fmt/core.h>

#include "engine/format/directory.h"

namespace nilsim::engine {

using format::Inode;

bool has_block_map(const Inode& inode) {
  return S_ISREG(inode.i_mode) || S_ISDIR(inode.i_mode) || S_ISLNK(inode.i_mode);
}

Ifile::Ifile(const format::Geometry& geometry, const format::Checkpoint& checkpoint,
             PointerSpace& space)
    : space_(space),
      inodes_(BlockFile(format::kIfileInode, checkpoint.cp_ifile_inode, space), geometry.inode_size,
              raw(geometry.first_inode)),
      first_ordinary_(geometry.first_inode),
      inode_count_(checkpoint.cp_inodes_count) {}

Result<> Ifile::initialise(const Inode& root) {
  for (InodeNumber number{0}; number < first_ordinary_; ++number) {
    TRY(inodes_.claim(raw(number)));
    TRY(inodes_.edit<Inode>(raw(number)));
  }
  TRY(track(format::kRootInode, root, Change::kStructure));
  inode_count_ = 1;
  return {};
}

Result<Inode> Ifile::load(InodeNumber number) const {
  const bool is_file =
      number >= first_ordinary_ || number == format::kRootInode || number == format::kSketchInode;
  const auto stale = [&] { return fail(ESTALE, fmt::format("inode {} is not in use", number)); };
  if (!is_file) return stale();
  auto inode = inodes_.read<Inode>(raw(number));
  // Like Linux, trusts a link count over the bitmap, which saves a lookup.
  if ((!inode || inode->i_links_count == 0) && !TRY(inodes_.in_use(raw(number)))) return stale();
  if (inode && format::file_type_of(inode->i_mode) == 0) {
    return damage(fmt::format("inode {}: i_mode is {:#o}", number, inode->i_mode.get()));
  }
  if (inode && inode->i_size > format::kMaxFileSize) {
    return damage(fmt::format("inode {}: i_size is {}", number, inode->i_size.get()));
  }
  return inode;
}

Result<std::shared_ptr<const BlockFile>> Ifile::get(InodeNumber number) const {
  if (const auto found = changed_.find(number); found != changed_.end()) return found->second.file;
  return std::make_shared<const BlockFile>(number, TRY(load(number)), space_);
}

Result<BlockFile*> Ifile::edit(InodeNumber number, Change change) {
  const auto found = changed_.find(number);
  if (found == changed_.end()) return track(number, TRY(load(number)), change);
  found->second.change = std::max(found->second.change, change);
  return found->second.file.get();
}

Result<BlockFile*> Ifile::track(InodeNumber number, const Inode& inode, Change change) {
  *TRY(inodes_.edit<Inode>(raw(number))) = inode;
  const auto file = std::make_shared<BlockFile>(number, inode, space_);
  changed_.insert_or_assign(number, ChangedFile{file, change});
  return file.get();
}

Result<BlockFile*> Ifile::create(const Inode& inode) {
  const InodeNumber number{TRY(inodes_.allocate())};
  if (changed_.contains(number))
    return damage(fmt::format("ifile: the bitmap calls inode {} free, but it is in use", number));
  ++inode_count_;
  return track(number, inode, Change::kStructure);
}

Result<> Ifile::destroy(InodeNumber number) {
  BlockFile* file = TRY(edit(number, Change::kStructure));
  if (has_block_map(file->inode())) TRY(file->remove_from(0));
  if (file->dirty_data_blocks() > 0)
    return damage(
        fmt::format("inode {}: its map has lost hold of a block that was written", number));
  file->mark_all_written();
  *TRY(inodes_.edit<Inode>(raw(number))) = {};
  changed_.erase(number);
  changed_alone_.erase(number);
  --inode_count_;
  return number >= first_ordinary_ ? inodes_.free(raw(number)) : Result<>();
}

Result<> Ifile::store_changed() {
  for (const auto& [number, changed] : changed_) {
    if (changed.change == Change::kContents && space_.probe().has(Bug::kStaleMapRoot)) continue;
    *TRY(inodes_.edit<Inode>(raw(number))) = changed.file->inode();
  }
  return {};
}

void Ifile::mark_all_written() {
  for (const auto& [number, changed] : changed_) {
    if (changed.file->has_changed_contents()) {
      changed_alone_.erase(number);
    } else {
      changed_alone_.insert(number);
    }
    changed.file->mark_all_written();
  }
  changed_.clear();
  file().mark_all_written();
}

}  // namespace nilsim::engine
