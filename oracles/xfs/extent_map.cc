#include "oracles/xfs/extent_map.h"

#include "oracles/xfs/fields.h"
#include "oracles/xfs/tree_walk.h"

namespace nilsim::xfs {
namespace {

constexpr uint64_t kFileBlockLimit = uint64_t{1} << 54U;

// From the top: 1 bit of state, 54 of offset, 52 of block and 21 of length.
Extent decode_extent(Bytes record) {
  const auto high = field<uint64_t>(record, 0);
  const auto low = field<uint64_t>(record, 8);
  return {.br_startoff = (high >> 9U) % kFileBlockLimit,
          .br_startblock = (high & 0x1ffU) << 43U | low >> 21U,
          .br_blockcount = static_cast<uint32_t>(low & 0x1fffffU),
          .is_unwritten = high >> 63U != 0};
}

uint64_t start_of_extent(Bytes record) { return decode_extent(record).br_startoff; }

constexpr TreeKind kDataTree{"map-node", "data fork", "BMAP", "BMA3", 8, start_of_extent};
constexpr TreeKind kAttributeTree{"map-node", "attribute fork", "BMAP", "BMA3", 8, start_of_extent};

class MapReader {
 public:
  MapReader(Volume& volume, const Inode& inode, Side side)
      : volume_(volume),
        inode_(inode.number),
        kind_(side == Side::kData ? kDataTree : kAttributeTree),
        count_name_(side == Side::kData ? "di_nextents" : "di_anextents"),
        count_(side == Side::kData ? inode.core.di_nextents : inode.core.di_anextents),
        is_file_data_(side == Side::kData && inode.core.type() == FileType::kRegular),
        is_realtime_(is_file_data_ && (inode.core.di_flags & kRealtime) != 0) {}

  MappedFork read_list(Bytes fork) && {
    if (const size_t room = fork.size() / kRecordBytes; count_ > room) {
      volume_.complain("fork-bounds", inode_, "{}: {} is {}, but its {} bytes hold only {}",
                       kind_.name, count_name_, count_, fork.size(), room);
      return {};
    }
    for (size_t i = 0; i < count_; ++i) add(fork.subspan(i * kRecordBytes));
    return {std::move(map_), true};
  }

  Result<MappedFork> read_tree(Bytes fork) && {
    if (!read_root(fork)) return MappedFork{};
    TreeWalk walk(volume_, kind_, inode_, [this](Bytes record) {
      add(record);
      return Result<>();
    });
    const TreeRoot& root = *map_.root;
    for (size_t i = 0; i < root.keys.size(); ++i)
      TRY(walk.descend(root.pointers[i], root.bb_level - 1, root.keys[i]));
    map_.tree_blocks = walk.blocks();
    const bool is_whole = walk.finish();
    if (is_whole && count_ != map_.extents.size()) {
      volume_.complain("extent-count", inode_, "{}: {} is {}, but the B+tree has {}", kind_.name,
                       count_name_, count_, map_.extents.size());
    } else if (count_ <= fork.size() / kRecordBytes) {
      volume_.complain("extent-count", inode_, "{}: {} is {}, too few for a B+tree", kind_.name,
                       count_name_, count_);
    }
    return MappedFork{std::move(map_), is_whole};
  }

 private:
  // The pointers start after the room for keys, so they move with di_forkoff.
  bool read_root(Bytes fork) {
    TreeRoot root{field<uint16_t>(fork, 0)};
    const size_t count = field<uint16_t>(fork, 2);
    const size_t room = (fork.size() - 4) / kRecordBytes;
    if (count == 0 || count > room) {
      volume_.complain("fork-bounds", inode_,
                       "{}: the root's bb_numrecs is {}, and its {} bytes hold {}", kind_.name,
                       count, fork.size(), room);
      return false;
    }
    if (root.bb_level == 0 || root.bb_level > kMaxTreeLevels) {
      volume_.complain("map-node", inode_,
                       "{}: the root's bb_level is {}, and should be from 1 to {}", kind_.name,
                       root.bb_level, kMaxTreeLevels);
      return false;
    }
    for (size_t i = 0; i < count; ++i) {
      root.keys.push_back(field<uint64_t>(fork, 4 + 8 * i));
      root.pointers.push_back(field<uint64_t>(fork, 4 + 8 * (room + i)));
    }
    map_.root = std::move(root);
    return true;
  }

  std::optional<std::string_view> fault_in(const Extent& extent) const {
    const Superblock& super = volume_.super();
    if (extent.br_blockcount == 0) return "br_blockcount is 0";
    if (extent.br_startoff + extent.br_blockcount > kFileBlockLimit)
      return "br_startoff is out of range";
    if (extent.br_startoff < next_offset_) return "br_startoff is not after the previous extent";
    if (extent.is_unwritten && !is_file_data_) return "only a file's data can be unwritten";
    if (is_realtime_) {
      if (extent.br_startblock + extent.br_blockcount > super.realtime_blocks)
        return "br_startblock and br_blockcount are not within the realtime device";
    } else if (!super.holds(super.place_of_block(extent.br_startblock), extent.br_blockcount)) {
      return "br_startblock and br_blockcount are not within a group";
    }
    return std::nullopt;
  }

  void add(Bytes record) {
    const Extent extent = decode_extent(record);
    if (const auto fault = fault_in(extent)) {
      volume_.complain("extent", inode_, "{}, extent {} (offset {}, block {}, length {}): {}",
                       kind_.name, map_.extents.size(), extent.br_startoff, extent.br_startblock,
                       extent.br_blockcount, *fault);
    }
    next_offset_ = extent.br_startoff + extent.br_blockcount;
    map_.extents.push_back(extent);
  }

  Volume& volume_;
  uint64_t inode_;
  const TreeKind& kind_;
  std::string_view count_name_;
  uint64_t count_;
  bool is_file_data_;
  bool is_realtime_;
  ExtentMap map_;
  uint64_t next_offset_ = 0;
};

}  // namespace

Result<MappedFork> read_extent_map(Volume& volume, const Inode& inode, Side side, Bytes fork) {
  const Format format = side == Side::kData ? inode.core.di_format : inode.core.di_aformat;
  MapReader reader(volume, inode, side);
  if (format == Format::kExtents) return std::move(reader).read_list(fork);
  return std::move(reader).read_tree(fork);
}

}  // namespace nilsim::xfs
