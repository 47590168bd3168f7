#include "oracles/xfs/sample_volume.h"

#include <bit>

#include "oracles/xfs/fields.h"

namespace nilsim::xfs {
namespace {

constexpr std::string_view kFirstUuid = "0123456789abcdef";
constexpr std::string_view kChangedUuid = "fedcba9876543210";
constexpr uint64_t kNull = UINT64_MAX;
constexpr uint64_t kLastGroupBlocks = 20000;
constexpr uint64_t kFirstChunkBlock = 64;
constexpr uint64_t kSparseInodes = 8;

uint64_t log2_of(uint64_t value) { return std::countr_zero(value); }

}  // namespace

SampleVolume::SampleVolume(const SampleOptions& options)
    : options_(options),
      inode_bytes_(is_v5() ? 512 : 256),
      size_bytes_(block(kGroupBlocks + kLastGroupBlocks)) {
  put_superblock();
  put_agi(0, kGroupBlocks, 2);
  put_agi(1, kLastGroupBlocks, 1);
  put_index();
  put_files();
  put_tree_file();
  put_log_record(0, 1, !options.has_crashed);
  seal();
}

uint64_t SampleVolume::number(unsigned slot) const {
  return block(kFirstChunkBlock) / inode_bytes_ + slot;
}

void SampleVolume::put(uint64_t base, std::initializer_list<Field> fields) {
  for (const auto& [at, width, value] : fields) {
    for (size_t i = 0; i < width; ++i) {
      const uint64_t offset = base + at + i;
      sectors_[offset - offset % kSectorBytes].at(offset % kSectorBytes) =
          static_cast<std::byte>(value >> 8 * (width - 1 - i));
    }
  }
}

void SampleVolume::put_text(uint64_t offset, std::string_view text) {
  for (const char each : text) put(offset++, {{0, 1, static_cast<uint8_t>(each)}});
}

void SampleVolume::put_extent(uint64_t offset, uint64_t file_block, uint64_t start,
                              uint64_t length) {
  put(offset, {{0, 8, file_block << 9U | start >> 43U}, {8, 8, start << 21U | length}});
}

// A header and one sector of operations, which may be past the end of the ring.
void SampleVolume::put_log_record(uint64_t sector, uint32_t cycle, bool is_unmount) {
  put(block(kLog) + sector * kSectorBytes,
      {{0, 4, 0xfeedbabe}, {4, 4, cycle}, {8, 4, 2}, {12, 4, 512}, {40, 4, 1}, {320, 4, 32768}});
  const uint64_t body = (sector + 1) * kSectorBytes % block(kLogBlocks);
  put(block(kLog) + body, {{0, 4, body == 0 ? cycle + 1 : cycle}, {9, 1, is_unmount ? 0x20U : 1U}});
}

void SampleVolume::seal() {
  for (const auto& [offset, length, checksum_at] : sealed_) {
    const uint32_t sum = computed_checksum(must(read(offset, length)).bytes(), checksum_at);
    put(offset, {{checksum_at, 4, boost::endian::endian_reverse(sum)}});
  }
}

Result<Block> SampleVolume::read(uint64_t offset, size_t length) {
  NILSIM_ASSERT(offset + length <= size_bytes_);
  BlockBuffer buffer = BlockBuffer::zeroed(length);
  for (auto each = sectors_.lower_bound(offset - offset % kSectorBytes);
       each != sectors_.end() && each->first < offset + length; ++each) {
    const uint64_t from = std::max(offset, each->first);
    const uint64_t to = std::min(offset + length, each->first + kSectorBytes);
    std::copy_n(&each->second.at(from - each->first), to - from, &buffer.bytes()[from - offset]);
  }
  return buffer.block();
}

Result<> SampleVolume::write(uint64_t /*offset*/, std::span<const Block> /*blocks*/,
                             Durability /*durability*/) {
  return fail(EROFS);
}

void SampleVolume::put_identity(Sealed structure, size_t uuid_at) {
  if (!is_v5()) return;
  put_text(structure.offset + uuid_at, kFirstUuid);
  sealed_.push_back(structure);
}

void SampleVolume::put_superblock() {
  const uint64_t size = options_.block_bytes;
  put_text(0, "XFSB");
  put_text(32, options_.has_new_features ? kChangedUuid : kFirstUuid);
  put_text(108, "sample");
  put(0, {{4, 4, size}, {8, 8, size_bytes_ / size}, {84, 4, kGroupBlocks}, {88, 4, 2}});
  put(0,
      {{48, 8, kSecondGroup + kLog - kGroupBlocks}, {96, 4, kLogBlocks}, {56, 8, number(kRoot)}});
  put(0, {{102, 2, kSectorBytes}, {104, 2, inode_bytes_}, {106, 2, size / inode_bytes_}});
  put(120, {{0, 1, log2_of(size)}, {1, 1, 9}, {2, 1, log2_of(inode_bytes_)}});
  put(123, {{0, 1, log2_of(size / inode_bytes_)}, {1, 1, log2_of(kSecondGroup)}});
  put(0, {{100, 2, is_v5() ? 0xb4a5U : 0xb4a4U}, {200, 4, 0x28a}});
  if (is_v5()) put(0, {{216, 4, options_.has_new_features ? 0x2fU : 0x3U}});
  put_identity({0, kSectorBytes, 224}, options_.has_new_features ? 248 : 32);
}

void SampleVolume::put_agi(unsigned group, uint64_t length, uint64_t levels) {
  put_text(agi(group), "XAGI");
  put(agi(group),
      {{4, 4, 1}, {8, 4, group}, {12, 4, length}, {20, 4, kIndexRoot}, {24, 4, levels}});
  put_text(agi(group) + 40, std::string(256, '\xff'));
  put_identity({agi(group), kSectorBytes, 312}, 296);
}

void SampleVolume::put_tree_header(Tree tree, uint64_t index, unsigned level, unsigned count,
                                   int64_t left, int64_t right) {
  const uint64_t at = block(index);
  const bool is_index = tree == Tree::kIndex;
  const size_t width = is_index ? 4 : 8;
  put_text(at, is_index ? "IABT" : "BMAP");
  put(at, {{4, 2, level}, {6, 2, count}});
  put(at + 8,
      {{0, width, static_cast<uint64_t>(left)}, {width, width, static_cast<uint64_t>(right)}});
  if (!is_v5()) return;
  const uint64_t owner = is_index ? index / kGroupBlocks : number(kTreeFile);
  put_text(at + 3, "3");
  put(at + 2 * width, {{8, 8, at / kSectorBytes}, {40, width, owner}});
  put_identity({at, options_.block_bytes, 40 + 3 * width}, 24 + 2 * width);
}

void SampleVolume::put_index() {
  put_tree_header(Tree::kIndex, kGroupBlocks + kIndexRoot, 0, 0, -1, -1);
  put_tree_header(Tree::kIndex, kIndexRoot, 1, 2, -1, -1);
  put_tree_header(Tree::kIndex, kIndexLeaf, 0, 1, -1, kIndexLeaf + 1);
  put_tree_header(Tree::kIndex, kIndexLeaf + 1, 0, 1, kIndexLeaf, -1);
  const uint64_t keys = index_body(kIndexRoot);
  const uint64_t pointers = keys + (block(kIndexRoot + 1) - keys) / 8 * 4;

  const uint64_t orphan = options_.has_crashed ? 1U << kOrphan : 0;
  uint64_t all = 0;
  uint64_t all_free = 0;
  for (const uint64_t chunk : {0, 1}) {
    const uint64_t used = chunk == 0 ? ((1U << kOrphan) - 1) | orphan : orphan;
    const uint64_t count = chunk == 1 && is_v5() ? kSparseInodes : 64;
    const uint64_t free = count - std::popcount(used);
    const uint64_t record = index_body(kIndexLeaf + chunk);
    put(keys, {{4 * chunk, 4, number(64 * chunk)}});
    put(pointers, {{4 * chunk, 4, kIndexLeaf + chunk}});
    put(record, {{0, 4, number(64 * chunk)}, {4, 4, free}, {8, 8, ~used}});
    if (is_v5()) put(record, {{4, 2, kNull << count / 4}, {6, 1, count}});
    for (unsigned i = 0; i < count; ++i) put_free_inode(64 * chunk + i);
    all += count;
    all_free += free;
  }
  put(agi(0), {{16, 4, all}, {28, 4, all_free}});
}

void SampleVolume::put_free_inode(unsigned slot) {
  put(inode(slot), {{0, 2, 0x494e}, {4, 1, options_.inode_version}, {96, 4, kNull}});
  if (is_v5()) put(inode(slot), {{152, 8, number(slot)}});
  put_identity({inode(slot), inode_bytes_, 100}, 160);
}

void SampleVolume::put_core(unsigned slot, uint64_t mode, uint64_t format, uint64_t size,
                            uint64_t links) {
  put(inode(slot), {{2, 2, mode}, {5, 1, format}, {56, 8, size}, {83, 1, 2}});
  put(inode(slot), {options_.inode_version == 1 ? Field{6, 2, links} : Field{16, 4, links}});
  if (options_.has_new_features) put(inode(slot), {{120, 8, 0x18}});
}

void SampleVolume::put_counts(unsigned slot, uint64_t blocks, uint64_t extents,
                              uint64_t attribute_extents) {
  if (options_.has_new_features) {
    put(inode(slot), {{64, 8, blocks}, {24, 8, extents}, {76, 4, attribute_extents}});
  } else {
    put(inode(slot), {{64, 8, blocks}, {76, 4, extents}, {80, 2, attribute_extents}});
  }
}

void SampleVolume::put_files() {
  put_core(kRoot, 040755, 1, 18, 2);
  put(fork(kRoot), {{0, 1, 1}, {2, 4, number(kRoot)}, {6, 1, 4}, {7, 2, 96}, {13, 1, 1}});
  put_text(fork(kRoot) + 9, "file");
  put(fork(kRoot), {{14, 4, number(kFile)}});

  put_core(kFile, 0100644, 2, 9000);
  put_counts(kFile, 5, 2, 0);
  put_extent(fork(kFile), 0, 500, 2);
  put_extent(fork(kFile) + 16, 7, kSecondGroup + 500, 3);

  put_core(kSymlink, 0120777, 1, 4);
  put_text(fork(kSymlink), "file");

  put_core(kDevice, 020600, 0, 0);
  put(inode(kDevice), {{82, 1, 1}, {83, 1, 1}});
  put(fork(kDevice), {{0, 4, 5U << 18U | 1U}, {8, 2, 15}, {10, 1, 1}, {12, 1, 3}, {13, 1, 5}});
  put_text(fork(kDevice) + 15, "keyvalue");

  put_core(kAttributed, 0100600, 2, 0);
  put_counts(kAttributed, 1, 0, 1);
  put(inode(kAttributed), {{82, 1, 15}});
  put_extent(fork(kAttributed) + 120, 0, 510, 1);

  if (!options_.has_crashed) return;
  for (const unsigned slot : {unsigned{kOrphan}, kLastOrphan}) put_core(slot, 0100600, 2, 0, 0);
  put(agi(0), {{40 + 4 * kOrphan, 4, number(kOrphan)}});
  put(inode(kOrphan), {{96, 4, number(kLastOrphan)}});
}

void SampleVolume::put_tree_file() {
  put_core(kTreeFile, 0100644, 3, 1U << 20U);
  put_counts(kTreeFile, 2 * kLeafExtents + 3, 2 * kLeafExtents, 0);
  const uint64_t root_room = (inode(kTreeFile + 1) - fork(kTreeFile) - 4) / 16;
  put(fork(kTreeFile), {{0, 2, 2}, {2, 2, 1}, {4 + 8 * root_room, 8, kMapNode}});
  put_tree_header(Tree::kMap, kMapNode, 1, 2, -1, -1);
  put_tree_header(Tree::kMap, kMapLeaf, 0, kLeafExtents, -1, kMapLeaf + 1);
  put_tree_header(Tree::kMap, kMapLeaf + 1, 0, kLeafExtents, kMapLeaf, -1);
  const uint64_t node_room = (block(kMapNode + 1) - map_body(kMapNode)) / 16;
  for (const uint64_t leaf : {0, 1}) {
    put(map_body(kMapNode),
        {{8 * leaf, 8, 2 * leaf * kLeafExtents}, {8 * (node_room + leaf), 8, kMapLeaf + leaf}});
    for (uint64_t i = 0; i < kLeafExtents; ++i) {
      const uint64_t file_block = 2 * (leaf * kLeafExtents + i);
      put_extent(map_body(kMapLeaf + leaf) + 16 * i, file_block, 600 + file_block, 1);
    }
  }
}

}  // namespace nilsim::xfs
