// Linux's mount-time search for the latest super root.
#pragma once

#include "engine/format/log.h"
#include "oracles/checker/disk.h"
#include "oracles/checker/superblocks.h"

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

struct ChainEnd {
  Log log;  // the one with the latest super root
  CheckpointNumber checkpoint{};
  std::vector<BlockNumber> stepped_over;  // where the search gave up on a segment and went on

  BlockNumber super_root_block() const { return BlockNumber{raw(log.end()) - 1}; }
};

// Fails unless the block has a log's magic and a length that ends inside its segment.
Result<Log> read_log(Disk& disk, BlockNumber start);

// Reads the whole log and verifies ss_datasum.
bool is_intact(Disk& disk, const Log& log);

std::optional<ChainEnd> find_latest_super_root(Disk& disk, const Superblocks& superblocks,
                                               Findings& findings);

}  // namespace nilsim::checker
