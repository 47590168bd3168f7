// Linux's mount-time search for the latest super root.
#pragma once

#include "oracles/checker/log_reader.h"
#include "oracles/checker/superblocks.h"

namespace nilsim::checker {

struct ChainEnd {
  Log log;  // the one with the latest super root
  CheckpointNumber checkpoint{};
  std::vector<BlockNumber> stepped_over;  // where the search gave up on a segment and went on
  std::vector<Log> tail{};                // what follows it on an unclean volume

  BlockNumber super_root_block() const { return BlockNumber{raw(log.end()) - 1}; }
};

std::optional<ChainEnd> find_latest_super_root(LogReader& logs, const Superblocks& superblocks,
                                               bool trusts_clean_cursor, Findings& findings);

}  // namespace nilsim::checker
