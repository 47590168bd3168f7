// Inodes, and the two forms of the block map that they hold.
#pragma once

#include "engine/format/fields.h"

namespace nilsim::format {

constexpr InodeNumber kRootInode{2};
constexpr InodeNumber kDatInode{3};
constexpr InodeNumber kCpfileInode{4};
constexpr InodeNumber kSufileInode{5};
constexpr InodeNumber kIfileInode{6};
constexpr InodeNumber kSketchInode{10};  // reserved, but old volumes have a name for it
constexpr InodeNumber kFirstOrdinaryInode{11};

constexpr uint16_t kMaxLinks = 32000;
constexpr uint32_t kInodeBlocksUnit = 512;
constexpr uint64_t kMaxFileSize = INT64_MAX;

// In i_flags, as chattr(1) has them.
constexpr uint32_t kFlagSync = 0x8;
constexpr uint32_t kFlagImmutable = 0x10;
constexpr uint32_t kFlagAppend = 0x20;
constexpr uint32_t kFlagDirectorySync = 0x10000;
constexpr uint32_t kVisibleFlags = 0x3DFFF;
constexpr uint32_t kSettableFlags = 0x380FF;
constexpr uint32_t kInheritedFlags = 0x186FF;
constexpr uint32_t kDirectoryOnlyFlags = 0x30000;
constexpr uint32_t kSpecialFileFlags = 0xC0;

struct Inode {
  Le64 i_blocks;  // data and node blocks, in units of kInodeBlocksUnit
  Le64 i_size;
  Little<int64_t> i_ctime;
  Little<int64_t> i_mtime;
  Le32 i_ctime_nsec;
  Le32 i_mtime_nsec;
  Le32 i_uid;
  Le32 i_gid;
  Le16 i_mode;
  Le16 i_links_count;
  Le32 i_flags;
  std::array<std::byte, 56> i_bmap;
  Le64 i_xattr;
  Le32 i_generation;
  Le32 i_pad;
};
static_assert(sizeof(Inode) == 128);

// Starts i_bmap and every node block. In a direct map only bn_flags has a meaning.
struct NodeHeader {
  uint8_t bn_flags;
  uint8_t bn_level;  // 1 points at data blocks
  Le16 bn_nchildren;
  Le32 bn_pad;
};

constexpr uint8_t kNodeIsRoot = 0x1;  // in i_bmap: the map is a B-tree
constexpr uint8_t kMaxTreeLevel = 13;
constexpr size_t kDirectCapacity = 6;
constexpr size_t kRootCapacity = 3;

// A node's keys start here, and its pointers follow room for all of its keys.
constexpr size_t kRootKeysOffset = 8;
constexpr size_t kNodeKeysOffset = 16;

constexpr size_t node_capacity(size_t block_size) { return (block_size - kNodeKeysOffset) / 16; }
constexpr size_t node_minimum(size_t block_size) { return (node_capacity(block_size) + 1) / 2; }

struct DirectMap {
  NodeHeader header;
  std::array<Little<Pointer>, kDirectCapacity> pointers;
};
static_assert(sizeof(DirectMap) == sizeof(Inode::i_bmap));

// Device nodes keep this in place of a block map.
constexpr uint32_t kMaxDeviceMajor = 0xFFF;
constexpr uint32_t kMaxDeviceMinor = 0xFFFFF;

constexpr uint64_t encode_device(uint32_t major, uint32_t minor) {
  return (minor & 0xFFU) | (major << 8U) | ((minor & ~0xFFU) << 12U);
}
constexpr uint32_t device_major(uint64_t code) { return (code >> 8U) & kMaxDeviceMajor; }
constexpr uint32_t device_minor(uint64_t code) {
  return (code & 0xFFU) | ((code >> 12U) & 0xFFF00U);
}

}  // namespace nilsim::format
