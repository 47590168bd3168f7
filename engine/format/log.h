// A log is summary blocks, the blocks that they describe, and perhaps a super root.
#pragma once

#include <vector>

#include "engine/block_device.h"
#include "engine/format/geometry.h"
#include "engine/format/inode.h"

namespace nilsim::format {

constexpr uint32_t kLogMagic = 0x1EAFFA11;
constexpr uint32_t kMinLogBlocks = 2;
constexpr uint16_t kOldLogHeaderBytes = 56;  // without ss_cno

constexpr uint16_t kLogBegins = 0x01;
constexpr uint16_t kLogEnds = 0x02;
constexpr uint16_t kLogHasSuperRoot = 0x04;
constexpr uint16_t kLogDataOnly = 0x08;
constexpr uint16_t kLogFromCleaner = 0x10;

struct LogHeader {
  Le32 ss_datasum;
  Le32 ss_sumsum;
  Le32 ss_magic;
  Le16 ss_bytes;
  Le16 ss_flags;
  Little<SequenceNumber> ss_seq;
  Little<int64_t> ss_create;
  Little<BlockNumber> ss_next;
  Le32 ss_nblocks;
  Le32 ss_nfinfo;
  Le32 ss_sumbytes;
  Le32 ss_pad;
  Little<CheckpointNumber> ss_cno;

  bool has(uint16_t flag) const { return (ss_flags & flag) != 0; }
};
static_assert(sizeof(LogHeader) == 64);

// Where each checksum's range starts, in bytes from the start of the log.
constexpr size_t kDataSumFrom = 4;
constexpr size_t kSummarySumFrom = 8;

struct FileInfo {
  Little<InodeNumber> fi_ino;
  Little<CheckpointNumber> fi_cno;
  Le32 fi_nblocks;
  Le32 fi_ndatablk;
};

// What a summary says about one payload block: its binfo, with the fields of its finfo.
struct BlockRecord {
  InodeNumber inode{};
  CheckpointNumber checkpoint{};  // 0 for the DAT, cpfile and sufile
  bool is_node = false;
  uint8_t level = 0;             // only for nodes of the DAT
  VirtualBlock virtual_block{};  // not for the DAT
  uint64_t offset = 0;           // a data block's place in its file, or a DAT node's first key
  bool opens_file = false;       // set by decode_summary on the first record of each finfo
};

// A binfo's form follows from the record's `inode` and `is_node`.
size_t block_info_size(const BlockRecord& record);
void decode_block_info(Bytes info, BlockRecord& record);

// Tracks the length of a summary as records are added to it.
class SummarySize {
 public:
  explicit SummarySize(size_t block_size, size_t header_bytes = sizeof(LogHeader))
      : block_size_(block_size), bytes_(header_bytes) {}

  // `previous` is the record before it in the same log, or null.
  void add(const BlockRecord& record, const BlockRecord* previous);

  // Takes room for one finfo or binfo, which may not straddle blocks, and returns its offset.
  size_t take(size_t length);

  size_t bytes() const { return bytes_; }
  size_t blocks() const { return divide_up(bytes_, block_size_); }

 private:
  size_t block_size_;
  size_t bytes_;
};

// Returns the log's summary blocks followed by `payload`, which ends with the super root if there
// is one. Fills in the header's magic, lengths, finfo count and both checksums.
std::vector<Block> encode_log(const Geometry& geometry, LogHeader header,
                              std::span<const BlockRecord> records, std::span<const Block> payload);

// Checks the header's lengths against each other, and returns the number of summary blocks.
Result<size_t> summary_blocks(const Geometry& geometry, const LogHeader& header);

// Checks ss_sumsum and returns one record for each payload block. `summary` is all of the summary
// blocks.
Result<std::vector<BlockRecord>> decode_summary(const Geometry& geometry, Bytes summary);

// The ss_datasum that a log should have, given its first block. It passes over the device's holes,
// since a small sparse file can hold terabytes of logs.
Result<uint32_t> data_checksum(BlockDevice& device, const Geometry& geometry, BlockNumber start,
                               const Block& first);

struct SuperRootHeader {
  Le32 sr_sum;
  Le16 sr_bytes;
  Le16 sr_flags;
  Little<int64_t> sr_nongc_ctime;
};

struct SuperRoot {
  int64_t last_ordinary_write_seconds = 0;
  Inode dat{};
  Inode cpfile{};
  Inode sufile{};
};

Block encode_super_root(const Geometry& geometry, const SuperRoot& root);

// Checks sr_bytes and sr_sum.
Result<SuperRoot> decode_super_root(const Geometry& geometry, Bytes block);

}  // namespace nilsim::format
