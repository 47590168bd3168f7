#include "oracles/checker/inodes.h"

#include <sys/stat.h>

#include "engine/format/directory.h"

namespace nilsim::checker {
namespace {

uint64_t units_per_block(const format::Geometry& geometry) {
  return geometry.block_size / format::kInodeBlocksUnit;
}

// mkfs.nilfs2 counts the blocks that it writes as one unit each, and the shortfall stays for good.
// `mkfs_blocks` is the most that it gives this inode.
bool is_short_from_mkfs(const format::Geometry& geometry, const MeasuredInode& inode,
                        uint64_t mkfs_blocks) {
  const uint64_t expected = inode.extent.blocks() * units_per_block(geometry);
  const uint64_t shortfall = expected - inode.fields.i_blocks;
  const uint64_t each = units_per_block(geometry) - 1;
  return inode.fields.i_blocks < expected && shortfall % each == 0 &&
         shortfall / each <= mkfs_blocks;
}

void note_mkfs_blocks(const MeasuredInode& inode, Findings& findings) {
  findings.add("mkfs-blocks", inode.site, "i_blocks is {} for {} blocks, as mkfs.nilfs2 leaves it",
               inode.fields.i_blocks.get(), inode.extent.blocks());
}

void check_block_count(const format::Geometry& geometry, const MeasuredInode& inode,
                       uint64_t mkfs_blocks, Findings& findings) {
  const uint64_t expected = inode.extent.blocks() * units_per_block(geometry);
  if (!inode.extent.is_whole || inode.fields.i_blocks == expected) return;
  if (!is_short_from_mkfs(geometry, inode, mkfs_blocks)) {
    findings.add("inode-blocks", inode.site, "i_blocks is {}, but the map's {} blocks make {}",
                 inode.fields.i_blocks.get(), inode.extent.blocks(), expected);
  } else if (inode.wants_notes) {
    note_mkfs_blocks(inode, findings);
  }
}

bool size_fits_map(const format::Geometry& geometry, const MeasuredInode& inode) {
  const uint64_t size = inode.fields.i_size;
  const uint64_t blocks = divide_up(size, geometry.block_size);
  const Extent& extent = inode.extent;
  if (size > format::kMaxFileSize) return false;
  if (extent.data_blocks != 0 && extent.last_key >= blocks) return false;
  if (S_ISDIR(inode.fields.i_mode)) {
    return size != 0 && size % geometry.block_size == 0 && extent.data_blocks == blocks;
  }
  return !S_ISLNK(inode.fields.i_mode) || (size < geometry.block_size && extent.data_blocks == 1);
}

}  // namespace

bool has_block_map(const format::Inode& inode) {
  return S_ISREG(inode.i_mode) || S_ISDIR(inode.i_mode) || S_ISLNK(inode.i_mode);
}

void check_metadata_inode(const format::Geometry& geometry, const MeasuredInode& inode,
                          Findings& findings) {
  // A descriptor, a bitmap and two blocks of entries.
  constexpr uint64_t kMkfsBlocks = 4;
  if (!S_ISREG(inode.fields.i_mode) || inode.fields.i_links_count == 0) {
    findings.add("metadata-file", inode.site,
                 "i_mode is {:#o} and i_links_count is {}; it must be a regular file with a link",
                 inode.fields.i_mode.get(), inode.fields.i_links_count.get());
  }
  check_block_count(geometry, inode, kMkfsBlocks, findings);
}

void check_file_inode(const format::Geometry& geometry, const MeasuredInode& inode,
                      Findings& findings) {
  constexpr uint32_t kNanosecondsPerSecond = 1'000'000'000;
  const format::Inode& fields = inode.fields;
  if (format::file_type_of(fields.i_mode) == 0) {
    findings.add("inode-field", inode.site, "i_mode {:#o} has no known type", fields.i_mode.get());
    return;
  }
  if (std::max(fields.i_ctime_nsec.get(), fields.i_mtime_nsec.get()) >= kNanosecondsPerSecond) {
    findings.add("inode-field", inode.site, "i_ctime_nsec is {} and i_mtime_nsec is {}",
                 fields.i_ctime_nsec.get(), fields.i_mtime_nsec.get());
  }
  check_block_count(geometry, inode, inode.site.inode == format::kRootInode ? 1 : 0, findings);
  // Removing a directory zeroes its size while it still has its blocks.
  if (fields.i_links_count != 0 && inode.extent.is_whole && !size_fits_map(geometry, inode)) {
    findings.add("inode-size", inode.site,
                 "i_size is {} with i_mode {:#o}, but the map has {} data blocks, up to offset {}",
                 fields.i_size.get(), fields.i_mode.get(), inode.extent.data_blocks,
                 inode.extent.last_key);
  }
}

void note_mkfs_root(const format::Geometry& geometry, const MeasuredInode& root,
                    Findings& findings) {
  if (is_short_from_mkfs(geometry, root, 1)) note_mkfs_blocks(root, findings);
}

void check_symlink_target(Bytes block, uint64_t size, const Site& site, Findings& findings) {
  const auto length = static_cast<uint64_t>(std::ranges::find(block, std::byte{0}) - block.begin());
  if (length != size) {
    findings.add("symlink-target", site, "the target has {} bytes, but i_size is {}", length, size);
  }
}

}  // namespace nilsim::checker
