// A small XFS volume, built byte by byte for the tests and the fuzzer. It has only what check()
// reads, so Linux would not mount it.
#pragma once

#include <initializer_list>
#include <map>
#include <vector>

#include "engine/block_device.h"

namespace nilsim::xfs {

struct SampleOptions {
  unsigned inode_version = 3;     // with 3 the volume is V5, and has a sparse chunk
  bool has_new_features = false;  // bigtime, nrext64 and a changed UUID
  bool has_crashed = false;       // the log is dirty, and two files are unlinked
  uint32_t block_bytes = 1024;
};

class SampleVolume final : public BlockDevice {
 public:
  static constexpr size_t kSectorBytes = 512;
  static constexpr uint64_t kGroupBlocks = 33000;
  static constexpr uint64_t kSecondGroup = 1U << 16U;  // the number of its first block

  // Places in the two chunks.
  enum Slot : unsigned {
    kRoot,
    kFile,      // two extents
    kTreeFile,  // a B+tree with a node and two leaves
    kSymlink,
    kDevice,      // with local attributes
    kAttributed,  // with attributes in an extent
    kOrphan,
    kFree,
  };
  static constexpr unsigned kLastOrphan = 64 + unsigned{kOrphan};

  enum Blocks : uint64_t {
    kIndexRoot = 8,
    kIndexLeaf = 9,  // and the next
    kMapNode = 400,
    kMapLeaf = 401,  // and the next
    kLog = kGroupBlocks + 100,
  };
  static constexpr uint64_t kLogBlocks = 8;
  static constexpr uint64_t kLeafExtents = 12;

  explicit SampleVolume(const SampleOptions& options = {});

  uint64_t number(unsigned slot) const;

  // Offsets in bytes.
  uint64_t block(uint64_t index) const { return index * options_.block_bytes; }
  uint64_t agi(unsigned group) const { return block(group * kGroupBlocks) + 2 * kSectorBytes; }
  uint64_t inode(unsigned slot) const { return number(slot) * inode_bytes_; }
  uint64_t fork(unsigned slot) const { return inode(slot) + (is_v5() ? 176 : 100); }
  uint64_t index_body(uint64_t index) const { return block(index) + (is_v5() ? 56 : 16); }
  uint64_t map_body(uint64_t index) const { return block(index) + (is_v5() ? 72 : 24); }

  // A big-endian number, which is left unsealed.
  struct Field {
    uint64_t at;
    size_t width;
    uint64_t value;
  };
  void put(uint64_t base, std::initializer_list<Field> fields);
  void put_text(uint64_t offset, std::string_view text);
  void put_extent(uint64_t offset, uint64_t file_block, uint64_t start, uint64_t length);
  void put_log_record(uint64_t sector, uint32_t cycle, bool is_unmount);

  // Makes every checksum right.
  void seal();

  void truncate(uint64_t size_bytes) { size_bytes_ = size_bytes; }

  // By offset; all others are zeros.
  const auto& sectors() const { return sectors_; }

  uint64_t size_bytes() const override { return size_bytes_; }
  Result<Block> read(uint64_t offset, size_t length) override;
  Result<> write(uint64_t offset, std::span<const Block> blocks, Durability durability) override;
  Result<> flush() override { return fail(EROFS); }

 private:
  struct Sealed {
    uint64_t offset;
    size_t length;
    size_t checksum_at;
  };

  enum class Tree { kIndex, kMap };

  bool is_v5() const { return options_.inode_version == 3; }
  void put_identity(Sealed structure, size_t uuid_at);
  void put_superblock();
  void put_agi(unsigned group, uint64_t length, uint64_t levels);
  void put_tree_header(Tree tree, uint64_t index, unsigned level, unsigned count, int64_t left,
                       int64_t right);
  void put_index();
  void put_free_inode(unsigned slot);
  void put_core(unsigned slot, uint64_t mode, uint64_t format, uint64_t size, uint64_t links = 1);
  void put_counts(unsigned slot, uint64_t blocks, uint64_t extents, uint64_t attribute_extents);
  void put_files();
  void put_tree_file();

  SampleOptions options_;
  uint32_t inode_bytes_;
  uint64_t size_bytes_;
  std::map<uint64_t, std::array<std::byte, kSectorBytes>> sectors_;
  std::vector<Sealed> sealed_;
};

// One of each version of inode, clean and crashed, in three sizes of block.
constexpr auto kSampleOptions = std::to_array<SampleOptions>({{1, false, false, 512},
                                                              {1, false, true, 1024},
                                                              {2, false, true, 4096},
                                                              {3, false, false, 1024},
                                                              {3, true, true, 4096}});

}  // namespace nilsim::xfs
