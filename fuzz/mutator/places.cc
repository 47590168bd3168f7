#include "fuzz/mutator/places.h"

#include <algorithm>
#include <cstddef>

#include "engine/format/directory.h"
#include "engine/format/metadata.h"

namespace nilsim::fuzz {
namespace {

using format::view;

class PlaceFinder {
 public:
  PlaceFinder(const format::Geometry& geometry, BlockNumber address, Block block, Places& places)
      : geometry_(geometry),
        start_(geometry.byte_offset(address)),
        block_(std::move(block)),
        bytes_(block_.bytes()),
        places_(places) {}

  void add_super_root() {
    add(layout::kSuperRoot, 0);
    for (size_t i = 0; i < 3; ++i)
      add_inode(sizeof(format::SuperRootHeader) + i * geometry_.inode_size, i == 0);
  }

  void add_block(const ChartedBlock& block) {
    const format::BlockRecord& record = block.record;
    if (record.is_node) {
      add_node(0, format::kNodeKeysOffset, format::node_capacity(bytes_.size()),
               record.inode == format::kDatInode);
    } else if (record.inode == format::kDatInode || record.inode == format::kIfileInode) {
      add_allocator_block(record);
    } else if (record.inode == format::kCpfileInode) {
      add_checkpoints(record.offset == 0);
    } else if (record.inode == format::kSufileInode) {
      add_segment_usages(record.offset == 0);
    } else if (block.is_directory) {
      add_records();
    } else {
      add(layout::kContents, 0);
    }
  }

 private:
  void add(const Layout& layout, size_t offset) { places_.push_back({&layout, start_ + offset}); }

  template <class Visit>
  void for_each_entry(size_t first, size_t stride, const Visit& visit) {
    bool has_seen_blank = false;
    for (size_t at = first; at + stride <= bytes_.size(); at += stride) {
      if (!is_all_zero(bytes_.subspan(at, stride)) || !std::exchange(has_seen_blank, true))
        visit(at);
    }
  }

  void add_table(const Layout& layout, size_t first, size_t stride) {
    for_each_entry(first, stride, [&](size_t at) { add(layout, at); });
  }

  void add_node(size_t at, size_t keys_offset, size_t capacity, bool is_of_dat) {
    add(layout::kMapHeader, at);
    const size_t children = view<format::NodeHeader>(bytes_, at).bn_nchildren;
    for (size_t i = 0; i < std::min(children + 1, capacity); ++i) {
      add(layout::kMapKey, at + keys_offset + 8 * i);
      add(pointer_layout(is_of_dat), at + keys_offset + 8 * (capacity + i));
    }
  }

  void add_inode(size_t at, bool is_of_dat = false) {
    add(layout::kInode, at);
    at += offsetof(format::Inode, i_bmap);
    const auto& map = view<format::DirectMap>(bytes_, at);
    if ((map.header.bn_flags & format::kNodeIsRoot) != 0) {
      add_node(at, format::kRootKeysOffset, format::kRootCapacity, is_of_dat);
      return;
    }
    add(layout::kMapHeader, at);
    for (size_t i = 0; i < format::kDirectCapacity; ++i) {
      if (i == 0 || map.pointers[i] != Pointer{} || map.pointers[i - 1] != Pointer{})
        add(pointer_layout(is_of_dat), at + offsetof(format::DirectMap, pointers) + 8 * i);
    }
  }

  static const Layout& pointer_layout(bool is_of_dat) {
    return is_of_dat ? layout::kDatMapPointer : layout::kMapPointer;
  }

  void add_allocator_block(const format::BlockRecord& record) {
    const bool is_dat = record.inode == format::kDatInode;
    const format::AllocatorLayout table(bytes_.size(),
                                        is_dat ? geometry_.dat_entry_size : geometry_.inode_size);
    const uint64_t in_span = record.offset % table.blocks_per_span();
    if (in_span == 0) {
      add(layout::kFreeCount, 0);
      add(layout::kFreeCount, sizeof(format::Le32));
    } else if ((in_span - 1) % table.blocks_per_group() == 0) {
      add_table(layout::kBitmap, 0, sizeof(format::Le64));
    } else if (is_dat) {
      add_table(layout::kDatEntry, 0, table.entry_size());
    } else {
      for_each_entry(0, table.entry_size(), [&](size_t at) { add_inode(at); });
    }
  }

  void add_checkpoints(bool has_header) {
    if (has_header) add(layout::kCpfileHeader, 0);
    const size_t stride = geometry_.checkpoint_size;
    for_each_entry(has_header ? stride : 0, stride, [&](size_t at) {
      add(layout::kCheckpoint, at);
      if ((view<format::Checkpoint>(bytes_, at).cp_flags & format::kCheckpointInvalid) == 0)
        add_inode(at + offsetof(format::Checkpoint, cp_ifile_inode));
    });
  }

  void add_segment_usages(bool has_header) {
    if (has_header) add(layout::kSufileHeader, 0);
    const size_t stride = geometry_.segment_usage_size;
    add_table(layout::kSegmentUsage,
              has_header ? divide_up(sizeof(format::SufileHeader), stride) * stride : 0, stride);
  }

  void add_records() {
    const size_t least = format::record_size(1);
    for (size_t at = 0; at + least <= bytes_.size();
         at += std::max<size_t>(view<format::RecordHeader>(bytes_, at).rec_len, least))
      add(layout::kDirectoryRecord, at);
  }

  const format::Geometry& geometry_;
  uint64_t start_;
  Block block_;
  Bytes bytes_;
  Places& places_;
};

Result<PlaceFinder> finder_at(BlockDevice& image, const format::Geometry& geometry,
                              BlockNumber address, Places& places) {
  return PlaceFinder(geometry, address,
                     TRY(image.read(geometry.byte_offset(address), geometry.block_size)), places);
}

}  // namespace

Result<Places> places_in(BlockDevice& image, const format::Geometry& geometry,
                         const ChartedLog& log) {
  const uint64_t start = geometry.byte_offset(log.start);
  Places places{{&layout::kLogHeader, start}};
  walk_summary(geometry, TRY(read_summary(image, geometry, log)).bytes(),
               [&](const Place& place, const format::BlockRecord*) {
                 places.push_back({place.layout, start + place.offset});
               });
  if (log.header.has(format::kLogHasSuperRoot))
    TRY(finder_at(image, geometry, log.last(), places)).add_super_root();
  return places;
}

Result<Places> places_in(BlockDevice& image, const format::Geometry& geometry,
                         const ChartedBlock& block) {
  Places places;
  TRY(finder_at(image, geometry, block.address, places)).add_block(block);
  return places;
}

}  // namespace nilsim::fuzz
