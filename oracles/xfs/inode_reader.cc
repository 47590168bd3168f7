#include "oracles/xfs/inode_reader.h"

#include "oracles/xfs/core.h"
#include "oracles/xfs/extent_map.h"
#include "oracles/xfs/fields.h"
#include "oracles/xfs/local_forks.h"

namespace nilsim::xfs {
namespace {

constexpr size_t kForkOffsetUnit = 8;

class ForkReader {
 public:
  ForkReader(Volume& volume, Inode& inode) : volume_(volume), inode_(inode), core_(inode.core) {}

  // `area` is all that follows the core.
  Result<> read(Bytes area, bool can_read_data) {
    const size_t split = core_.di_forkoff * kForkOffsetUnit;
    if (split >= area.size()) {
      volume_.complain("fork-offset", inode_.number,
                       "di_forkoff is {}, or byte {}, but the forks have {} bytes",
                       core_.di_forkoff, split, area.size());
      return {};
    }
    const Bytes data = split == 0 ? area : area.first(split);
    inode_.data = Fork{data.size()};
    is_whole_ = can_read_data;
    if (can_read_data) TRY(read_data(data));
    if (split == 0) {
      verify_no_attributes();
    } else {
      inode_.attributes = Fork{area.size() - split};
      TRY(read_attributes(area.subspan(split)));
    }
    if (is_whole_ && blocks_ != core_.di_nblocks) {
      volume_.complain("block-count", inode_.number, "di_nblocks is {}, but the forks hold {}",
                       core_.di_nblocks, blocks_);
    }
    return {};
  }

 private:
  Result<> read_data(Bytes fork) {
    if (core_.di_format >= Format::kExtents) {
      TRY(read_map(Side::kData, fork, *inode_.data));
      if (is_whole_ && core_.type() != FileType::kRegular && core_.links() > 0)
        verify_mapped_size();
      return {};
    }
    expect_no_extents("di_nextents", core_.di_nextents);
    if (core_.di_format == Format::kLocal) {
      read_local_data(fork);
      return {};
    }
    inode_.data->contents = Device{field<uint32_t>(fork, 0)};
    if (core_.di_forkoff > 1) {
      volume_.complain("fork-offset", inode_.number,
                       "di_forkoff is {}, and should be 0 or 1 in a special file",
                       core_.di_forkoff);
    }
    return {};
  }

  // Unlike a file, a directory or a link cannot be a hole.
  void verify_mapped_size() {
    if (blocks_ == 0) {
      volume_.complain("inode-size", inode_.number, "di_size is {}, but no block is mapped",
                       core_.di_size);
    } else if (core_.type() == FileType::kDirectory &&
               static_cast<uint64_t>(core_.di_size) % volume_.super().block_bytes != 0) {
      volume_.complain("inode-size", inode_.number, "di_size is {}, which is not whole blocks",
                       core_.di_size);
    }
  }

  void read_local_data(Bytes fork) {
    const auto size = static_cast<uint64_t>(core_.di_size);
    if (size > fork.size()) {
      volume_.complain("fork-bounds", inode_.number,
                       "data fork: di_size is {}, but it is local and has {} bytes", core_.di_size,
                       fork.size());
    } else if (core_.type() == FileType::kSymlink) {
      std::string target = text_field(fork, 0, size);
      if (target.find('\0') != std::string::npos)
        volume_.complain("local-data", inode_.number, "di_symlink has a zero byte within di_size");
      inode_.data->contents = LocalSymlink{std::move(target)};
    } else if (volume_.super().has.version2_directories) {
      inode_.data->contents = read_local_directory(volume_, inode_.number, fork.first(size));
    }
  }

  Result<> read_attributes(Bytes fork) {
    switch (core_.di_aformat) {
      case Format::kExtents:
      case Format::kBtree:
        return read_map(Side::kAttributes, fork, *inode_.attributes);
      case Format::kLocal:
        expect_no_extents("di_anextents", core_.di_anextents);
        inode_.attributes->contents = read_local_attributes(volume_, inode_.number, fork);
        return {};
      default:
        volume_.complain("inode-format", inode_.number,
                         "di_aformat is {}, and should be from 1 to 3",
                         static_cast<unsigned>(core_.di_aformat));
        is_whole_ = false;
        return {};
    }
  }

  // Linux leaves an empty list of extents, and mkfs.xfs may leave zero.
  void verify_no_attributes() {
    expect_no_extents("di_anextents", core_.di_anextents);
    if (core_.di_aformat == Format::kExtents || core_.di_aformat == Format{}) return;
    volume_.complain("inode-format", inode_.number, "di_aformat is {}, but di_forkoff is 0",
                     static_cast<unsigned>(core_.di_aformat));
  }

  Result<> read_map(Side side, Bytes bytes, Fork& fork) {
    MappedFork mapped = TRY(read_extent_map(volume_, inode_, side, bytes));
    is_whole_ = is_whole_ && mapped.is_whole;
    blocks_ += mapped.map.tree_blocks;
    for (const Extent& extent : mapped.map.extents) blocks_ += extent.br_blockcount;
    fork.contents = std::move(mapped.map);
    return {};
  }

  void expect_no_extents(std::string_view name, uint64_t count) {
    if (count == 0) return;
    volume_.complain("extent-count", inode_.number, "{} is {}, but that fork maps no blocks", name,
                     count);
  }

  Volume& volume_;
  Inode& inode_;
  const Core& core_;
  uint64_t blocks_ = 0;
  bool is_whole_ = true;
};

}  // namespace

Result<Inode> read_inode(Volume& volume, uint64_t number, Bytes bytes,
                         std::optional<bool> is_allocated) {
  const Superblock& super = volume.super();
  Inode inode{number, super.offset_of_inode(number), decode_core(bytes, super.has.checksums)};
  if (!verify_identity(volume, inode, bytes)) return inode;
  const bool is_in_use = inode.core.di_mode != 0;
  if (is_allocated && is_in_use != *is_allocated) {
    volume.complain("allocation", number, "di_mode is {:#o}, but the inode B+tree has it as {}",
                    inode.core.di_mode, *is_allocated ? "allocated" : "free");
  }
  if (!is_in_use) return inode;
  const bool can_read_data = verify_core(volume, inode, bytes);
  TRY(ForkReader(volume, inode)
          .read(bytes.subspan(core_bytes(super.has.checksums)), can_read_data));
  return inode;
}

}  // namespace nilsim::xfs
