// Reads one log at a time, and skips the work that a cache has already done on the same blocks.
#pragma once

#include "oracles/checker/disk.h"
#include "oracles/checker/log_cache.h"

namespace nilsim::checker {

struct Log {
  BlockNumber start{};
  format::LogHeader header{};

  BlockNumber end() const { return start + header.ss_nblocks; }

  // Old volumes do not record it.
  std::optional<CheckpointNumber> checkpoint() const {
    if (header.ss_bytes < sizeof(format::LogHeader)) return std::nullopt;
    return header.ss_cno.get();
  }
};

struct Summary {
  BlockNumber first_block{};  // the one that the first record describes
  std::span<const format::BlockRecord> records;
};

class LogReader {
 public:
  // `cache` may be null.
  LogReader(Disk& disk, LogCache* cache);

  const format::Geometry& geometry() const { return disk_.geometry(); }

  // Fails unless the block has a log's magic and a length that ends inside its segment.
  Result<Log> open(BlockNumber start);

  // Of the log that was just opened: reads all of it and verifies ss_datasum.
  bool is_intact();

  // Of the log that was just opened. The records last until the next call of any kind.
  Result<Summary> summary();

 private:
  bool held_blocks_match_sum() const;
  void refresh(size_t count);

  Disk& disk_;
  LogCache* cache_;
  Log log_;
  Block first_;
  Records records_;
  KnownLog* known_ = nullptr;
  size_t fresh_blocks_ = 0;  // of known_, that are what the disk has now
};

}  // namespace nilsim::checker
