// For tests: a small volume made by the engine, whose structures can be found and changed in place.
#pragma once

#include <vector>

#include "engine/format/directory.h"
#include "engine/format/log.h"
#include "engine/format/metadata.h"
#include "engine/format/superblock.h"
#include "oracles/checker/checker.h"

namespace nilsim::checker {

// One line for each finding.
std::string describe(const Report& report);

// Cleanly unmounted, with blocks of 1 KiB. Checkpoint 2 is a snapshot of /a/b/, /a/file, /big
// (two node blocks), /link, /one and /two. Checkpoint 3 rewrites the first block of /a/file, and
// four more change its mode.
class TestImage final : public BlockDevice {
 public:
  static constexpr InodeNumber kDirectory{11};
  static constexpr InodeNumber kSubdirectory{12};
  static constexpr InodeNumber kFile{13};
  static constexpr InodeNumber kBig{14};
  static constexpr InodeNumber kSymlink{15};
  static constexpr uint64_t kLatest = 7;

  // A copy of an image that is made once.
  static TestImage sample();

  uint64_t size_bytes() const override { return bytes_.size(); }
  Result<Block> read(uint64_t offset, size_t length) override;
  Result<> write(uint64_t offset, std::span<const Block> blocks, Durability durability) override;
  Result<> flush() override;

  // Repairs every checksum, then applies rot(), then checks.
  Result<Report> seal_and_check(const Options& options = {});
  void rot(const void* field) { rotten_.push_back(offset_of(field)); }
  void fail_reads_of(const void* field) { unreadable_ = offset_of(field); }
  void resize(size_t size) { bytes_.resize(size); }

  MutableBytes block(BlockNumber number);
  BlockNumber block_of(const void* field) const;

  format::Superblock& superblock(size_t copy = 0);
  template <class Change>
  void change_superblocks(const Change& change) {
    change(superblock(0));
    change(superblock(1));
  }

  size_t log_count() const { return logs_.size(); }
  format::LogHeader& log(size_t index);
  format::LogHeader& last_log() { return log(logs_.size() - 1); }
  format::SuperRootHeader& super_root();

  // Any of the four metadata files too.
  format::Inode& inode(InodeNumber number, uint64_t checkpoint = kLatest);
  format::DirectMap& direct_map(InodeNumber number, uint64_t checkpoint = kLatest);
  MutableBytes data(InodeNumber number, uint64_t offset, uint64_t checkpoint = kLatest);
  MutableBytes first_node_of_big();

  format::DatEntry& dat_entry(Pointer pointer);
  format::CpfileHeader& cpfile_header();
  format::Checkpoint& checkpoint(uint64_t number);
  format::SufileHeader& sufile_header();
  format::SegmentUsage& usage(uint64_t segment);
  format::SegmentUsage& usage_at(BlockNumber block);
  format::RecordHeader& entry(InodeNumber directory, std::string_view name);

 private:
  TestImage();

  size_t offset_of(const void* field) const;
  void seal_log(BlockNumber start, BlockNumber end);

  std::vector<std::byte> bytes_;
  format::Geometry geometry_;
  std::vector<std::pair<BlockNumber, BlockNumber>> logs_;  // from and to, as they were written
  std::vector<size_t> rotten_;
  size_t unreadable_ = SIZE_MAX;
};

}  // namespace nilsim::checker
