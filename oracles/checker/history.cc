#include "oracles/checker/history.h"

#include <sys/stat.h>

#include <cstring>

#include "oracles/checker/differences.h"
#include "oracles/checker/inodes.h"

namespace nilsim::checker {
namespace {

using format::kIfileInode;
using format::kRootInode;

// A removed directory keeps "." and "..", but they no longer count as links.
bool is_live_directory(const format::Inode& inode) {
  return S_ISDIR(inode.i_mode) && inode.i_links_count != 0;
}

}  // namespace

History::History(Disk& disk, Holdings& holdings, Findings& findings, bool is_from_early_mkfs)
    : disk_(disk),
      holdings_(holdings),
      findings_(findings),
      is_from_early_mkfs_(is_from_early_mkfs),
      ifile_(disk.geometry().block_size, disk.geometry().inode_size),
      links_(findings, is_from_early_mkfs),
      directories_(disk.geometry().first_inode, links_, findings, is_from_early_mkfs) {}

void History::visit(const ListedCheckpoint& checkpoint, bool is_last) {
  holdings_.begin_checkpoint(checkpoint.number);
  update_ifile(checkpoint, is_last);
  for (const InodeNumber inode : changed_inodes_) update_file(inode, checkpoint.number);
  // Findings about blocks that went belong to the checkpoint before, whose names are still here.
  add_paths();
  update_directories(checkpoint.number);
  const Links::Locate locate = [&](InodeNumber inode) { return site_of(inode, checkpoint.number); };
  links_.check_changes(locate);
  check_root(checkpoint.number, is_last);
  check_counts(checkpoint, is_last);
  if (is_last) links_.note_orphans(locate);
}

void History::add_paths() {
  findings_.add_paths(named_checkpoint_,
                      [&](InodeNumber inode) { return directories_.path_of(inode); });
}

// Lists the inodes whose slot or allocation bit changed.
void History::update_ifile(const ListedCheckpoint& checkpoint, bool is_last) {
  const Site site{kIfileInode, checkpoint.address, checkpoint.number};
  const format::Inode& fields = checkpoint.fields.cp_ifile_inode;
  std::vector<BlockChange>& blocks = ifile_changes_;
  blocks.clear();
  const Extent extent = holdings_.hold(fields, site, &blocks);
  holdings_.release(ifile_inode_.fields, kIfileInode, &blocks);
  ifile_inode_ = {fields, extent};
  check_metadata_inode(disk_.geometry(), {fields, extent, site, is_last}, findings_);

  settle(blocks);
  std::vector<InodeNumber>& changed = changed_inodes_;
  changed.clear();
  for (const auto& [offset, address] : blocks) {
    Block contents = raw(address) == 0 ? Block() : disk_.read(address);
    if (contents && ifile_.purpose_of(offset).kind == Allocator::Kind::kOutOfRange) {
      findings_.add("allocator-block", site.at(address), "offset {} is past the last inode",
                    offset);
    }
    list_changed_inodes(offset, ifile_.replace(offset, {address, std::move(contents)}).contents,
                        changed);
  }
  ifile_.check_free_counts(site, findings_);
  if (!blocks.empty()) {
    const uint64_t first_free = std::countr_one(ifile_.bits_from(0));
    if (first_free < raw(format::kFirstOrdinaryInode)) {
      findings_.add("allocator-reserved", site, "the reserved inode {} is free", first_free);
    }
  }
  std::ranges::sort(changed);
  changed.erase(std::ranges::unique(changed).begin(), changed.end());
}

void History::list_changed_inodes(uint64_t offset, const Block& old,
                                  std::vector<InodeNumber>& changed) {
  const Block& fresh = ifile_.block(offset).contents;
  const Allocator::Purpose purpose = ifile_.purpose_of(offset);
  const InodeNumber first{purpose.first_entry};
  if (purpose.kind == Allocator::Kind::kBitmap) {
    for_each_differing_bit(old, fresh, [&](uint64_t bit) { changed.push_back(first + bit); });
  }
  if (purpose.kind != Allocator::Kind::kEntries) return;
  // A free slot may hold anything, and the bitmap lists the inodes that came or went.
  uint64_t allocated = 0;
  for (uint64_t i = 0; i < ifile_.layout().entries_per_block(); ++i, allocated >>= 1U) {
    if (i == 0 || raw(first + i) % 64 == 0) allocated = ifile_.bits_from(raw(first + i));
    if ((allocated & 1U) == 0) continue;
    const size_t at = i * ifile_.layout().entry_size();
    if (!old || !fresh ||
        std::memcmp(&old.bytes()[at], &fresh.bytes()[at], sizeof(format::Inode)) != 0) {
      changed.push_back(first + i);
    }
  }
}

// Nothing for a number that is free, or reserved and without a file.
std::optional<History::File> History::read_file(InodeNumber number, CheckpointNumber checkpoint) {
  const bool is_reserved = number < disk_.geometry().first_inode && number != kRootInode;
  if ((is_reserved && number != format::kSketchInode) || !ifile_.is_allocated(raw(number))) {
    return std::nullopt;
  }
  const format::Slot slot = ifile_.layout().entry(raw(number));
  const PlacedBlock& block = ifile_.block(slot.block);
  if (!block.contents) {
    findings_.add("allocator-block", {number, ifile_.bitmap_of(raw(number)).address, checkpoint},
                  "the inode is allocated, but its block of the ifile is missing");
    return std::nullopt;
  }
  const auto& fields = format::view<format::Inode>(block.contents.bytes(), slot.offset);
  if (is_reserved && fields.i_links_count == 0) return std::nullopt;
  return File{fields};
}

Site History::site_of(InodeNumber number, CheckpointNumber checkpoint) const {
  const PlacedBlock& block = ifile_.block(ifile_.layout().entry(raw(number)).block);
  return {number, block.contents ? std::optional(block.address) : std::nullopt, checkpoint};
}

// The size may change while the block stays, and then only the old version knows where that is.
void History::check_symlink(File& file, const File* old, std::span<const BlockChange> blocks,
                            const Site& site) {
  if (!blocks.empty()) {
    file.symlink_block = blocks.front().address;
  } else if (old && file.extent.data_blocks != 0) {
    file.symlink_block = old->symlink_block;
  }
  if (raw(file.symlink_block) == 0) return;
  check_symlink_target(disk_.read(file.symlink_block).bytes(), file.fields.i_size,
                       site.at(file.symlink_block), findings_);
}

void History::update_file(InodeNumber number, CheckpointNumber checkpoint) {
  std::optional<File> file = read_file(number, checkpoint);
  if (!file && !files_.get(number)) return;
  std::optional<File>& old = files_[number];

  const bool is_directory = file && is_live_directory(file->fields);
  const bool is_symlink = file && S_ISLNK(file->fields.i_mode);
  std::vector<BlockChange> blocks;
  if (file) {
    ++findings_.counts().inode_versions;
    const Site site = site_of(number, checkpoint);
    if (has_block_map(file->fields)) {
      file->extent =
          holdings_.hold(file->fields, site, is_directory || is_symlink ? &blocks : nullptr);
    }
    check_file_inode(disk_.geometry(), {file->fields, file->extent, site}, findings_);
    if (is_symlink) check_symlink(*file, old ? &*old : nullptr, blocks, site);
    tally(number, *file, 1);
  }
  if (old) {
    const format::Inode& fields = old->fields;
    if (has_block_map(fields)) holdings_.release(fields, number, is_directory ? &blocks : nullptr);
    if (is_live_directory(fields) && !is_directory) directory_changes_.push_back({number, true});
    tally(number, *old, -1);
  }
  if (is_directory) directory_changes_.push_back({number, false, std::move(blocks)});

  links_.set_inode(number, file ? &file->fields : nullptr);
  old = file;
}

void History::update_directories(CheckpointNumber checkpoint) {
  for (DirectoryChange& change : directory_changes_) {
    if (change.is_gone) directories_.remove(change.inode);
    settle(change.blocks);
    for (const auto& [offset, address] : change.blocks) {
      const Block contents = raw(address) == 0 ? Block() : disk_.read(address);
      directories_.replace_block(change.inode, offset, {address, contents}, checkpoint);
    }
  }
  directory_changes_.clear();
  directories_.check_duplicates();
  named_checkpoint_ = checkpoint;
}

void History::tally(InodeNumber number, const File& file, int step) {
  if (number != format::kSketchInode) inode_count_ += step;
  block_count_ += file.extent.blocks() * step;
  if (!file.extent.is_whole) broken_maps_ += step;
}

void History::check_root(CheckpointNumber checkpoint, bool is_last) {
  const std::optional<File>& root = files_.get(kRootInode);
  if (!root || !is_live_directory(root->fields)) {
    findings_.add("root-inode", {.inode = kRootInode, .checkpoint = checkpoint},
                  "the root is missing, unlinked or not a directory");
  } else if (is_last) {
    const File& file = *root;
    note_mkfs_root(disk_.geometry(), {file.fields, file.extent, site_of(kRootInode, checkpoint)},
                   findings_);
  }
}

void History::check_counts(const ListedCheckpoint& checkpoint, bool is_last) {
  findings_.counts().inodes = inode_count_;
  if (!ifile_inode_.extent.is_whole) return;
  const Site site{.block = checkpoint.address, .checkpoint = checkpoint.number};

  const uint64_t stored_inodes = checkpoint.fields.cp_inodes_count;
  const uint64_t stored_blocks = checkpoint.fields.cp_blocks_count;
  const uint64_t blocks = block_count_ + ifile_inode_.extent.blocks();

  // It counted the sketch file and the metadata's blocks too, and Linux only adds to what it finds.
  if (is_from_early_mkfs_ && stored_inodes >= inode_count_ && stored_blocks >= blocks) {
    if (is_last && (stored_inodes != inode_count_ || stored_blocks != blocks)) {
      findings_.add("early-mkfs-counts", site,
                    "cp_inodes_count is {} for {}, and cp_blocks_count is {} for {}", stored_inodes,
                    inode_count_, stored_blocks, blocks);
    }
    return;
  }
  if (stored_inodes != inode_count_) {
    findings_.add("checkpoint-inodes", site, "cp_inodes_count is {}, but {} are in use",
                  stored_inodes, inode_count_);
  }
  if (broken_maps_ == 0 && stored_blocks != blocks) {
    findings_.add("checkpoint-blocks", site, "cp_blocks_count is {}, but the maps hold {}",
                  stored_blocks, blocks);
  }
}

}  // namespace nilsim::checker
