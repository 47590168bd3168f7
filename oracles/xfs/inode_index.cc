#include "oracles/xfs/inode_index.h"

#include <bit>

#include "oracles/xfs/fields.h"
#include "oracles/xfs/tree_walk.h"

namespace nilsim::xfs {
namespace {

uint64_t start_of_chunk(Bytes record) { return field<uint32_t>(record, 0); }

constexpr TreeKind kIndexTree{"index-node", "inode B+tree", "IABT", "IAB3", 4, start_of_chunk};

// Each bit of ir_holemask stands for four inodes.
uint64_t present_inodes(uint32_t hole_mask) {
  uint64_t present = 0;
  for (unsigned bit = 0; bit < 16; ++bit) {
    if ((hole_mask >> bit & 1U) == 0) present |= uint64_t{0xf} << (4 * bit);
  }
  return present;
}

class ChunkReader {
 public:
  ChunkReader(Volume& volume, uint32_t group) : volume_(volume), group_(group) {}

  // Nothing if the record does not say where its inodes are.
  std::optional<Chunk> read(Bytes record) {
    const Superblock& super = volume_.super();
    start_ = field<uint32_t>(record, 0);
    const uint64_t present =
        present_inodes(super.has.sparse_inodes ? field<uint16_t>(record, 4) : 0);
    if (const auto fault = fault_in_place(present)) {
      complain(*fault);
      is_whole = false;
      return std::nullopt;
    }
    next_start_ = uint64_t{start_} + kChunkInodes;
    const Chunk chunk{super.inode_number(group_, start_), present,
                      field<uint64_t>(record, 8) & present};
    check_counts(record, chunk);
    inodes += std::popcount(chunk.present);
    free_inodes += std::popcount(chunk.free);
    return chunk;
  }

  uint64_t inodes = 0;
  uint64_t free_inodes = 0;
  bool is_whole = true;

 private:
  std::optional<std::string_view> fault_in_place(uint64_t present) const {
    const Superblock& super = volume_.super();
    if (present == 0) return "ir_holemask leaves no inode";
    if (start_ < next_start_) return "ir_startino is not after the previous chunk";
    if (start_ % std::min(kChunkInodes, 1U << super.block_inode_bits) != 0)
      return "ir_startino is not aligned";
    const uint64_t first = uint64_t{start_} + std::countr_zero(present);
    const uint64_t last = uint64_t{start_} + kChunkInodes - 1 - std::countl_zero(present);
    for (const uint64_t inode : {first, last}) {
      if (!super.holds({group_, inode >> super.block_inode_bits}))
        return "ir_startino is out of range";
    }
    return std::nullopt;
  }

  void check_counts(Bytes record, const Chunk& chunk) {
    const bool is_sparse = volume_.super().has.sparse_inodes;
    const uint32_t free_count = is_sparse ? field<uint8_t>(record, 7) : field<uint32_t>(record, 4);
    if (const uint32_t marked = std::popcount(chunk.free); marked != free_count)
      complain(fmt::format("ir_freecount is {}, but ir_free has {}", free_count, marked));
    if (!is_sparse) return;
    const int count = field<uint8_t>(record, 6);
    if (const int left = std::popcount(chunk.present); left != count)
      complain(fmt::format("ir_count is {}, but ir_holemask leaves {}", count, left));
    if ((field<uint64_t>(record, 8) | chunk.present) != UINT64_MAX)
      complain("ir_free has an inode in use in a hole of ir_holemask");
  }

  void complain(std::string_view fault) {
    volume_.complain("index-record", {}, "inode B+tree of group {}, chunk {}: {}", group_, start_,
                     fault);
  }

  Volume& volume_;
  uint32_t group_;
  uint32_t start_ = 0;
  uint64_t next_start_ = 0;
};

}  // namespace

Result<std::optional<Agi>> read_agi(Volume& volume, uint32_t group) {
  const Superblock& super = volume.super();
  const uint64_t offset = super.offset_of({group, 0}) + uint64_t{2} * super.sector_bytes;
  const Block sector = TRY(volume.read(offset, super.sector_bytes, "an AGI"));
  const Bytes bytes = sector.bytes();
  const auto expect = [&](std::string_view name, size_t at, uint64_t expected) {
    const auto found = field<uint32_t>(bytes, at);
    if (found == expected) return;
    volume.complain("agi-header", {}, "AGI of group {}: {} is {}, and should be {}", group, name,
                    found, expected);
  };
  if (text_field(bytes, 0, 4) != "XAGI") {
    volume.complain("agi-header", {},
                    "AGI of group {}: agi_magicnum is {:#010x}, and should be XAGI", group,
                    field<uint32_t>(bytes, 0));
    return std::nullopt;
  }
  expect("agi_versionnum", 4, 1);
  expect("agi_seqno", 8, group);
  expect("agi_length", 12, super.blocks_in(group));
  if (super.has.checksums) {
    if (const auto mismatch = checksum_mismatch(bytes, kAgiChecksumAt, "agi_crc"))
      volume.complain("agi-checksum", {}, "AGI of group {}: {}", group, *mismatch);
    if (uuid_field(bytes, 296) != super.metadata_uuid)
      volume.complain("agi-header", {}, "AGI of group {}: agi_uuid is not the volume's", group);
  }
  Agi agi{group, field<uint32_t>(bytes, 16), field<uint32_t>(bytes, 20), field<uint32_t>(bytes, 24),
          field<uint32_t>(bytes, 28)};
  for (size_t i = 0; i < kUnlinkedBuckets; ++i)
    agi.agi_unlinked.at(i) = field<uint32_t>(bytes, 40 + 4 * i);
  return agi;
}

Result<bool> visit_chunks(Volume& volume, const Agi& agi,
                          const std::function<Result<>(const Chunk&)>& visit,
                          std::optional<uint64_t> sought) {
  if (agi.agi_level == 0 || agi.agi_level > kMaxTreeLevels) {
    volume.complain("agi-header", {},
                    "AGI of group {}: agi_level is {}, and should be from 1 to {}", agi.group,
                    agi.agi_level, kMaxTreeLevels);
    return false;
  }
  ChunkReader reader(volume, agi.group);
  const auto take = [&](Bytes record) {
    const std::optional<Chunk> chunk = reader.read(record);
    return chunk ? visit(*chunk) : Result<>();
  };
  if (sought) sought = volume.super().within_group(*sought);
  TreeWalk walk(volume, kIndexTree, agi.group, take, sought);
  TRY(walk.descend(agi.agi_root, agi.agi_level - 1, std::nullopt));
  if (!walk.finish() || !reader.is_whole) return false;

  const auto expect = [&](std::string_view name, uint32_t stated, uint64_t found) {
    if (sought || stated == found) return;
    volume.complain("agi-count", {}, "AGI of group {}: {} is {}, but the inode B+tree has {}",
                    agi.group, name, stated, found);
  };
  expect("agi_count", agi.agi_count, reader.inodes);
  expect("agi_freecount", agi.agi_freecount, reader.free_inodes);
  return true;
}

}  // namespace nilsim::xfs
