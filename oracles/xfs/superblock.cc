#include "oracles/xfs/superblock.h"

#include <algorithm>
#include <bit>

#include <fmt/core.h>

#include "oracles/xfs/fields.h"

namespace nilsim::xfs {
namespace {

constexpr size_t kSmallestSector = 512;
constexpr uint64_t kHeaderSectors = 4;
constexpr uint64_t kSmallestGroupBytes = uint64_t{1} << 24U;
constexpr uint64_t kLargestGroupBytes = uint64_t{1} << 40U;

// Up to parent pointers. Later features give fields of the inode other meanings.
constexpr uint32_t kKnownIncompatible = 0xff;

Failure bad_field(std::string_view name, uint64_t value, std::string_view expected) {
  return damage(fmt::format("superblock: {} is {}, and should be {}", name, value, expected));
}

Result<> require_value(std::string_view name, uint64_t value, uint64_t expected) {
  return value == expected ? Result<>() : bad_field(name, value, std::to_string(expected));
}

Result<> require_size(std::string_view name, uint32_t value, uint32_t least, uint32_t most) {
  if (std::has_single_bit(value) && value >= least && value <= most) return {};
  return bad_field(name, value, fmt::format("a power of two from {} to {}", least, most));
}

Result<> read_features(Bytes bytes, Superblock& super) {
  const uint32_t flags = field<uint16_t>(bytes, 100);
  const uint32_t version = flags & 0xfU;
  if (version != 4 && version != 5) {
    return fail(ENOTSUP, fmt::format("superblock: sb_versionnum gives version {}; only 4 and 5 are "
                                     "supported",
                                     version));
  }
  super.uuid = super.metadata_uuid = uuid_field(bytes, 32);
  if (version == 4) {
    // Some old kernels put sb_features2 four bytes late.
    const uint32_t more =
        (flags & 0x8000U) != 0 ? field<uint32_t>(bytes, 200) | field<uint32_t>(bytes, 204) : 0;
    super.has = {.version2_directories = (flags & 0x2000U) != 0,
                 .file_types = (more & 0x200U) != 0};
    return {};
  }
  const auto incompatible = field<uint32_t>(bytes, 216);
  if (const uint32_t unknown = incompatible & ~kKnownIncompatible; unknown != 0) {
    return fail(ENOTSUP, fmt::format("superblock: sb_features_incompat has unknown features {:#x}",
                                     unknown));
  }
  super.has = {.checksums = true,
               .version2_directories = true,
               .file_types = (incompatible & 0x1U) != 0,
               .sparse_inodes = (incompatible & 0x2U) != 0,
               .reflink = (field<uint32_t>(bytes, 212) & 0x4U) != 0,
               .big_time = (incompatible & 0x8U) != 0,
               .large_extent_counts = (incompatible & 0x20U) != 0};
  if ((incompatible & 0x4U) != 0) super.metadata_uuid = uuid_field(bytes, 248);
  return {};
}

Result<> read_sizes(Bytes bytes, Superblock& super) {
  super.block_bytes = field<uint32_t>(bytes, 4);
  super.sector_bytes = field<uint16_t>(bytes, 102);
  super.inode_bytes = field<uint16_t>(bytes, 104);
  super.block_inode_bits = field<uint8_t>(bytes, 123);
  TRY(require_size("sb_blocksize", super.block_bytes, kSmallestSector, 65536));
  TRY(require_size("sb_sectsize", super.sector_bytes, kSmallestSector, super.block_bytes));
  TRY(require_size("sb_inodesize", super.inode_bytes, 256, std::min(super.block_bytes, 2048U)));

  const uint32_t per_block = super.block_bytes / super.inode_bytes;
  TRY(require_value("sb_inopblock", field<uint16_t>(bytes, 106), per_block));
  TRY(require_value("sb_blocklog", field<uint8_t>(bytes, 120),
                    std::countr_zero(super.block_bytes)));
  TRY(require_value("sb_sectlog", field<uint8_t>(bytes, 121),
                    std::countr_zero(super.sector_bytes)));
  TRY(require_value("sb_inodelog", field<uint8_t>(bytes, 122),
                    std::countr_zero(super.inode_bytes)));
  return require_value("sb_inopblog", super.block_inode_bits, std::countr_zero(per_block));
}

// These bounds keep an inode's number within its group to 32 bits, and every offset to 63.
Result<> read_groups(Bytes bytes, Superblock& super) {
  super.blocks = field<uint64_t>(bytes, 8);
  super.group_blocks = field<uint32_t>(bytes, 84);
  super.groups = field<uint32_t>(bytes, 88);
  super.group_block_bits = field<uint8_t>(bytes, 124);
  const uint64_t least = kSmallestGroupBytes / super.block_bytes;
  const uint64_t most = kLargestGroupBytes / super.block_bytes;
  if (super.group_blocks < least || super.group_blocks > most)
    return bad_field("sb_agblocks", super.group_blocks, fmt::format("from {} to {}", least, most));
  TRY(require_value("sb_agblklog", super.group_block_bits, std::bit_width(super.group_blocks - 1)));

  const uint64_t most_blocks = INT64_MAX / super.block_bytes;
  if (super.blocks == 0 || super.blocks > most_blocks)
    return bad_field("sb_dblocks", super.blocks, fmt::format("from 1 to {}", most_blocks));
  TRY(require_value("sb_agcount", super.groups, (super.blocks - 1) / super.group_blocks + 1));
  if (!super.holds({super.groups - 1, super.blocks_in(super.groups - 1) - 1}))
    return bad_field("sb_dblocks", super.blocks, "enough for the last group's headers");
  return {};
}

}  // namespace

uint64_t Superblock::blocks_in(uint64_t group) const {
  return group < groups ? std::min<uint64_t>(group_blocks, blocks - group * group_blocks) : 0;
}

Place Superblock::place_of_block(uint64_t number) const {
  return {number >> group_block_bits, number & ((uint64_t{1} << group_block_bits) - 1)};
}

Place Superblock::place_of_inode(uint64_t number) const {
  return place_of_block(number >> block_inode_bits);
}

uint64_t Superblock::inode_number(uint32_t group, uint32_t within) const {
  return (uint64_t{group} << (group_block_bits + block_inode_bits)) + within;
}

uint32_t Superblock::within_group(uint64_t inode) const {
  return inode & ((uint64_t{1} << (group_block_bits + block_inode_bits)) - 1);
}

bool Superblock::holds(Place place, uint64_t count) const {
  const uint64_t length = blocks_in(place.group);
  return place.block < length && count <= length - place.block &&
         place.block * block_bytes >= kHeaderSectors * sector_bytes;
}

uint64_t Superblock::offset_of(Place place) const {
  return (place.group * group_blocks + place.block) * block_bytes;
}

uint64_t Superblock::offset_of_inode(uint64_t number) const {
  return offset_of(place_of_inode(number)) + number % (block_bytes / inode_bytes) * inode_bytes;
}

Result<Superblock> read_superblock(BlockDevice& device) {
  if (device.size_bytes() < kSmallestSector) {
    return fail(EINVAL, fmt::format("not an XFS volume: its {} bytes cannot hold a superblock",
                                    device.size_bytes()));
  }
  const Block sector = TRY(device.read(0, kSmallestSector));
  const Bytes bytes = sector.bytes();
  if (text_field(bytes, 0, 4) != "XFSB")
    return fail(EINVAL, "not an XFS volume: the superblock's sb_magicnum is not XFSB");

  Superblock super;
  TRY(read_features(bytes, super));
  TRY(read_sizes(bytes, super));
  TRY(read_groups(bytes, super));
  super.realtime_blocks = field<uint64_t>(bytes, 16);
  super.log_start = field<uint64_t>(bytes, 48);
  super.root_inode = field<uint64_t>(bytes, 56);
  super.log_blocks = field<uint32_t>(bytes, 96);
  super.label = text_field(bytes, 108, 12);
  super.label.resize(std::min(super.label.find('\0'), super.label.size()));
  return super;
}

}  // namespace nilsim::xfs
