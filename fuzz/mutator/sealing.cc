#include "fuzz/mutator/sealing.h"

#include <algorithm>
#include <cstddef>

#include "engine/format/checksum.h"
#include "engine/format/superblock.h"

namespace nilsim::fuzz {
namespace {

Result<> seal_superblock(SparseImage& image, uint64_t offset) {
  auto superblock =
      format::view<format::Superblock>(TRY(image.read(offset, sizeof(format::Superblock))).bytes());
  if (is_all_zero(format::bytes_of(superblock))) return {};
  superblock.s_sum = 0;
  const Bytes bytes = format::bytes_of(superblock);
  superblock.s_sum = format::crc32(superblock.s_crc_seed,
                                   bytes.first(std::min<size_t>(superblock.s_bytes, bytes.size())));
  return image.patch(offset, bytes);
}

// Stores at `at` the sum of what follows it, up to `end`.
Result<> store_sum(SparseImage& image, uint32_t seed, uint64_t at, uint64_t end) {
  for (uint64_t from = at + sizeof(format::Le32); from < end;) {
    const uint64_t length =
        std::min(end - from, SparseImage::kPageBytes - from % SparseImage::kPageBytes);
    seed = format::crc32(seed, TRY(image.read(from, length)).bytes());
    from += length;
  }
  return image.patch(at, format::bytes_of(format::Le32(seed)));
}

Result<> seal_log(SparseImage& image, const format::Geometry& geometry, BlockNumber first) {
  const uint64_t start = geometry.byte_offset(first);
  const uint64_t limit = geometry.byte_offset(geometry.segment_end(geometry.segment_of(first)));
  const auto header =
      format::view<format::LogHeader>(TRY(image.read(start, sizeof(format::LogHeader))).bytes());
  if (is_all_zero(format::bytes_of(header))) return {};
  const uint64_t end = std::min(limit, start + uint64_t{header.ss_nblocks} * geometry.block_size);

  if (header.has(format::kLogHasSuperRoot) && end - start > geometry.block_size) {
    const uint64_t root = end - geometry.block_size;
    const auto fields = format::view<format::SuperRootHeader>(
        TRY(image.read(root, sizeof(format::SuperRootHeader))).bytes());
    TRY(store_sum(image, geometry.crc_seed, root, std::min(end, root + fields.sr_bytes.get())));
  }
  TRY(store_sum(image, geometry.crc_seed, start + offsetof(format::LogHeader, ss_sumsum),
                std::min(limit, start + header.ss_sumbytes.get())));
  return store_sum(image, geometry.crc_seed, start, end);
}

}  // namespace

Result<> seal(SparseImage& image, const Atlas& atlas, uint64_t changed) {
  for (const uint64_t offset : atlas.superblocks) {
    if (changed - offset < sizeof(format::Superblock)) return seal_superblock(image, offset);
  }
  for (const ChartedLog& log : atlas.logs) {
    const BlockNumber block{changed / atlas.geometry.block_size};
    if (block >= log.start && block <= log.last())
      return seal_log(image, atlas.geometry, log.start);
  }
  return {};
}

}  // namespace nilsim::fuzz
