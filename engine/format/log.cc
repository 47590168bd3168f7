#include "engine/format/log.h"

#include <fmt/core.h>

#include "engine/format/checksum.h"

namespace nilsim::format {
namespace {

bool needs_file_info(const BlockRecord& record, const BlockRecord* previous) {
  return previous == nullptr || previous->inode != record.inode ||
         previous->checkpoint != record.checkpoint || (previous->is_node && !record.is_node);
}

void encode_block_info(const BlockRecord& record, MutableBytes info) {
  if (record.inode == kDatInode) {
    edit<Le64>(info) = record.offset;
    if (record.is_node) edit<uint8_t>(info, 8) = record.level;
  } else {
    edit<Little<VirtualBlock>>(info) = record.virtual_block;
    if (!record.is_node) edit<Le64>(info, 8) = record.offset;
  }
}

uint32_t summary_checksum(const Geometry& geometry, Bytes summary) {
  const auto& header = view<LogHeader>(summary);
  return crc32(geometry.crc_seed, summary.first(header.ss_sumbytes).subspan(kSummarySumFrom));
}

uint32_t super_root_checksum(const Geometry& geometry, Bytes block) {
  const auto& header = view<SuperRootHeader>(block);
  return crc32(geometry.crc_seed, block.first(header.sr_bytes).subspan(sizeof(header.sr_sum)));
}

size_t super_root_inode_offset(const Geometry& geometry, size_t index) {
  return sizeof(SuperRootHeader) + index * geometry.inode_size;
}

}  // namespace

size_t block_info_size(const BlockRecord& record) {
  return (record.inode == kDatInode) == record.is_node ? 16 : 8;
}

void decode_block_info(Bytes info, BlockRecord& record) {
  if (record.inode == kDatInode) {
    record.offset = view<Le64>(info);
    if (record.is_node) record.level = view<uint8_t>(info, 8);
  } else {
    record.virtual_block = view<Little<VirtualBlock>>(info);
    if (!record.is_node) record.offset = view<Le64>(info, 8);
  }
}

void SummarySize::add(const BlockRecord& record, const BlockRecord* previous) {
  if (needs_file_info(record, previous)) take(sizeof(FileInfo));
  take(block_info_size(record));
}

size_t SummarySize::take(size_t length) {
  const size_t room = block_size_ - bytes_ % block_size_;
  if (length > room) bytes_ += room;
  return std::exchange(bytes_, bytes_ + length);
}

std::vector<Block> encode_log(const Geometry& geometry, LogHeader header,
                              std::span<const BlockRecord> records,
                              std::span<const Block> payload) {
  const auto previous = [&](size_t i) { return i == 0 ? nullptr : &records[i - 1]; };
  SummarySize size(geometry.block_size);
  for (size_t i = 0; i < records.size(); ++i) size.add(records[i], previous(i));

  BlockBuffer buffer = BlockBuffer::zeroed(size.blocks() * geometry.block_size);
  const MutableBytes summary = buffer.bytes();
  SummarySize cursor(geometry.block_size);
  FileInfo* file = nullptr;
  header.ss_nfinfo = 0;
  for (size_t i = 0; i < records.size(); ++i) {
    const BlockRecord& record = records[i];
    if (needs_file_info(record, previous(i))) {
      file = &edit<FileInfo>(summary, cursor.take(sizeof(FileInfo)));
      *file = {record.inode, record.checkpoint, 0, 0};
      header.ss_nfinfo += 1;
    }
    file->fi_nblocks += 1;
    if (!record.is_node) file->fi_ndatablk += 1;
    encode_block_info(record, summary.subspan(cursor.take(block_info_size(record))));
  }

  header.ss_magic = kLogMagic;
  header.ss_bytes = sizeof(LogHeader);
  header.ss_sumbytes = static_cast<uint32_t>(size.bytes());
  header.ss_nblocks = static_cast<uint32_t>(size.blocks() + payload.size());
  auto& stored = edit<LogHeader>(summary) = header;
  stored.ss_sumsum = summary_checksum(geometry, summary);
  uint32_t sum = crc32(geometry.crc_seed, buffer.block(), kDataSumFrom);
  for (const Block& block : payload) sum = crc32(sum, block);
  stored.ss_datasum = sum;

  std::vector<Block> blocks;
  blocks.reserve(header.ss_nblocks);
  for (size_t at = 0; at < summary.size(); at += geometry.block_size) {
    blocks.push_back(size.blocks() == 1 ? buffer.block()
                                        : buffer.block().part(at, geometry.block_size));
  }
  blocks.insert(blocks.end(), payload.begin(), payload.end());
  return blocks;
}

Result<size_t> summary_blocks(const Geometry& geometry, const LogHeader& header) {
  if (header.ss_magic != kLogMagic) return damage("ss_magic is wrong");
  if (header.ss_bytes < kOldLogHeaderBytes || header.ss_bytes > header.ss_sumbytes) {
    return damage(fmt::format("ss_bytes is {}", header.ss_bytes.get()));
  }
  const size_t blocks = divide_up(header.ss_sumbytes, geometry.block_size);
  if (header.ss_nblocks > geometry.blocks_per_segment ||
      blocks + (header.has(kLogHasSuperRoot) ? 1 : 0) > header.ss_nblocks) {
    return damage(fmt::format("ss_nblocks is {} with ss_sumbytes {}", header.ss_nblocks.get(),
                              header.ss_sumbytes.get()));
  }
  // A finfo, a binfo, and the most that both can skip at the end of a block.
  constexpr uint64_t kMostBytesPerBlock = 64;
  if (header.ss_sumbytes >
      header.ss_bytes + kMostBytesPerBlock * (header.ss_nblocks - blocks + 1)) {
    return damage(fmt::format("ss_sumbytes is {}, too much for {} blocks", header.ss_sumbytes.get(),
                              header.ss_nblocks.get()));
  }
  return blocks;
}

Result<std::vector<BlockRecord>> decode_summary(const Geometry& geometry, Bytes summary) {
  const auto& header = view<LogHeader>(summary);
  const size_t blocks = TRY(summary_blocks(geometry, header));
  NILSIM_ASSERT(header.ss_sumbytes <= summary.size());
  if (header.ss_sumsum != summary_checksum(geometry, summary)) {
    return damage("ss_sumsum does not match");
  }

  SummarySize cursor(geometry.block_size, header.ss_bytes);
  const auto take = [&](size_t length) -> Result<Bytes> {
    const size_t offset = cursor.take(length);
    if (cursor.bytes() > header.ss_sumbytes) return damage("the records run past ss_sumbytes");
    return summary.subspan(offset, length);
  };
  std::vector<BlockRecord> records;
  for (uint32_t f = 0; f < header.ss_nfinfo; ++f) {
    const auto& file = view<FileInfo>(TRY(take(sizeof(FileInfo))));
    if (file.fi_ndatablk > file.fi_nblocks) return damage("fi_ndatablk exceeds fi_nblocks");
    for (uint32_t b = 0; b < file.fi_nblocks; ++b) {
      BlockRecord record{.inode = file.fi_ino,
                         .checkpoint = file.fi_cno,
                         .is_node = b >= file.fi_ndatablk,
                         .opens_file = b == 0};
      decode_block_info(TRY(take(block_info_size(record))), record);
      records.push_back(record);
    }
  }
  const size_t payload = header.ss_nblocks - blocks - (header.has(kLogHasSuperRoot) ? 1 : 0);
  if (records.size() != payload) {
    return damage(fmt::format("the summary names {} blocks, but ss_nblocks leaves {}",
                              records.size(), payload));
  }
  return records;
}

Result<uint32_t> data_checksum(BlockDevice& device, const Geometry& geometry, BlockNumber start,
                               const Block& first) {
  // Asking costs as much as reading a few blocks.
  constexpr uint64_t kLongBytes = 65536;
  const uint64_t size = geometry.block_size;
  const uint64_t end =
      geometry.byte_offset(start + view<LogHeader>(first.bytes()).ss_nblocks.get());
  uint32_t sum = crc32(geometry.crc_seed, first, kDataSumFrom);
  for (uint64_t at = geometry.byte_offset(start) + size; at < end; at += size) {
    const Block block = TRY(device.read(at, size));
    sum = crc32(sum, block);
    if (end - at <= kLongBytes || !is_all_zero(block.bytes())) continue;
    const uint64_t hole = (std::min(device.next_data(at + size), end) - (at + size)) / size * size;
    sum = crc32_of_zeros(sum, hole / 1024);
    at += hole;
  }
  return sum;
}

Block encode_super_root(const Geometry& geometry, const SuperRoot& root) {
  BlockBuffer buffer = BlockBuffer::zeroed(geometry.block_size);
  auto& header = edit<SuperRootHeader>(buffer.bytes());
  header.sr_bytes = static_cast<uint16_t>(super_root_inode_offset(geometry, 3));
  header.sr_nongc_ctime = root.last_ordinary_write_seconds;
  edit<Inode>(buffer.bytes(), super_root_inode_offset(geometry, 0)) = root.dat;
  edit<Inode>(buffer.bytes(), super_root_inode_offset(geometry, 1)) = root.cpfile;
  edit<Inode>(buffer.bytes(), super_root_inode_offset(geometry, 2)) = root.sufile;
  header.sr_sum = super_root_checksum(geometry, buffer.bytes());
  return buffer.block();
}

Result<SuperRoot> decode_super_root(const Geometry& geometry, Bytes block) {
  const auto& header = view<SuperRootHeader>(block);
  if (header.sr_bytes < sizeof(header.sr_sum) || header.sr_bytes > block.size()) {
    return damage(fmt::format("sr_bytes is {}", header.sr_bytes.get()));
  }
  if (header.sr_sum != super_root_checksum(geometry, block)) return damage("sr_sum does not match");
  return SuperRoot{header.sr_nongc_ctime, view<Inode>(block, super_root_inode_offset(geometry, 0)),
                   view<Inode>(block, super_root_inode_offset(geometry, 1)),
                   view<Inode>(block, super_root_inode_offset(geometry, 2))};
}

}  // namespace nilsim::format
