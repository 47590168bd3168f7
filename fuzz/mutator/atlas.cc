#include "fuzz/mutator/atlas.h"

#include <algorithm>

#include <boost/container/flat_set.hpp>

#include "engine/format/directory.h"
#include "engine/format/superblock.h"

namespace nilsim::fuzz {
namespace {

using format::view;

Result<> find_superblocks(BlockDevice& image, Atlas& atlas) {
  const uint64_t size = image.size_bytes();
  if (size < 8192) return {};
  for (const uint64_t offset :
       {format::kPrimarySuperblockOffset, format::secondary_superblock_offset(size)}) {
    const Block block = TRY(image.read(offset, sizeof(format::Superblock)));
    if (is_all_zero(block.bytes())) continue;
    atlas.superblocks.push_back(offset);
    const auto& superblock = view<format::Superblock>(block.bytes());
    if (atlas.geometry.block_size == 0 && superblock.s_magic == format::kSuperblockMagic)
      atlas.geometry = format::Geometry::from(superblock, size).value_or(format::Geometry{});
  }
  return {};
}

Result<> find_logs_in(BlockDevice& image, SegmentNumber segment, Atlas& atlas) {
  const format::Geometry& geometry = atlas.geometry;
  const BlockNumber start = geometry.segment_start(segment);
  const BlockNumber end = geometry.segment_end(segment);
  for (BlockNumber at = start; at < end;) {
    const Block block = TRY(image.read(geometry.byte_offset(at), sizeof(format::LogHeader)));
    const auto& header = view<format::LogHeader>(block.bytes());
    if (header.ss_magic != format::kLogMagic || header.ss_nblocks == 0 ||
        header.ss_nblocks > end - at)
      break;
    // It is left from the segment's earlier use.
    if (at != start && header.ss_seq.get() < atlas.logs.back().header.ss_seq.get()) break;
    const uint64_t summary_blocks = std::clamp<uint64_t>(
        divide_up(header.ss_sumbytes, geometry.block_size), 1, header.ss_nblocks);
    atlas.logs.push_back({at, header, summary_blocks});
    at = at + header.ss_nblocks;
  }
  return {};
}

Result<> find_logs(simdisk::SparseDevice& image, Atlas& atlas) {
  const format::Geometry& geometry = atlas.geometry;
  for (SegmentNumber segment{0}; raw(segment) < geometry.segment_count;) {
    TRY(find_logs_in(image, segment, atlas));
    const uint64_t data = image.next_data(geometry.byte_offset(geometry.segment_end(segment)));
    segment = geometry.segment_of(BlockNumber{data / geometry.block_size});
  }
  std::ranges::sort(atlas.logs, {}, [](const ChartedLog& log) {
    return std::pair(log.header.ss_seq.get(), log.start);
  });
  auto first = atlas.logs.end();
  for (uint64_t blocks = 0; first != atlas.logs.begin() && blocks < Atlas::kMostBlocks;)
    blocks += (--first)->header.ss_nblocks;
  atlas.logs.erase(atlas.logs.begin(), first);
  return {};
}

Result<bool> starts_directory(BlockDevice& image, const format::Geometry& geometry,
                              const ChartedBlock& block) {
  const Block start = TRY(image.read(geometry.byte_offset(block.address), format::record_size(1)));
  const auto& header = view<format::RecordHeader>(start.bytes());
  return block.record.inode == format::kRootInode ||
         (header.inode == block.record.inode && header.name_len == 1);
}

Result<> find_blocks(BlockDevice& image, Atlas& atlas) {
  for (const ChartedLog& log : atlas.logs) {
    BlockNumber address = log.start + log.summary_blocks;
    walk_summary(atlas.geometry, TRY(read_summary(image, atlas.geometry, log)).bytes(),
                 [&](const Place&, const format::BlockRecord* record) {
                   if (!record || address > log.last()) return;
                   atlas.blocks.push_back({*record, address});
                   ++address;
                 });
  }

  const auto is_file_data = [](const ChartedBlock& block) {
    const InodeNumber inode = block.record.inode;
    return !block.record.is_node && (inode < format::kDatInode || inode > format::kIfileInode);
  };
  boost::container::flat_set<InodeNumber> directories;
  for (ChartedBlock& block : atlas.blocks) {
    if (!is_file_data(block)) continue;
    if (block.record.offset == 0 && TRY(starts_directory(image, atlas.geometry, block))) {
      directories.insert(block.record.inode);
    } else if (block.record.offset == 0) {
      directories.erase(block.record.inode);
    }
    block.is_directory = directories.contains(block.record.inode);
  }
  std::erase_if(atlas.blocks, [&](const ChartedBlock& block) {
    return is_file_data(block) && !block.is_directory && block.record.offset != 0;
  });
  return {};
}

const Layout& layout_of_info(const format::BlockRecord& record) {
  if (record.inode == format::kDatInode)
    return record.is_node ? layout::kDatNodeInfo : layout::kDatDataInfo;
  return record.is_node ? layout::kNodeInfo : layout::kDataInfo;
}

}  // namespace

Result<Atlas> Atlas::of(simdisk::SparseDevice& image) {
  Atlas atlas;
  TRY(find_superblocks(image, atlas));
  TRY(find_logs(image, atlas));
  TRY(find_blocks(image, atlas));
  return atlas;
}

Result<Block> read_summary(BlockDevice& image, const format::Geometry& geometry,
                           const ChartedLog& log) {
  // More than a segment's worth of records takes.
  constexpr uint64_t kMostSummaryBytes = 16U << 20U;
  return image.read(geometry.byte_offset(log.start),
                    std::min(log.summary_blocks * geometry.block_size, kMostSummaryBytes));
}

void walk_summary(const format::Geometry& geometry, Bytes summary, const VisitInfo& visit) {
  const auto& header = view<format::LogHeader>(summary);
  format::SummarySize cursor(geometry.block_size, header.ss_bytes);
  for (uint32_t f = 0; f < header.ss_nfinfo; ++f) {
    const size_t file_offset = cursor.take(sizeof(format::FileInfo));
    if (cursor.bytes() > summary.size()) return;
    visit({&layout::kFileInfo, file_offset}, nullptr);
    const auto& file = view<format::FileInfo>(summary, file_offset);
    for (uint32_t b = 0; b < file.fi_nblocks; ++b) {
      format::BlockRecord record{file.fi_ino, file.fi_cno, b >= file.fi_ndatablk};
      const size_t offset = cursor.take(format::block_info_size(record));
      if (cursor.bytes() > summary.size()) return;
      format::decode_block_info(summary.subspan(offset), record);
      visit({&layout_of_info(record), offset}, &record);
    }
  }
}

}  // namespace nilsim::fuzz
