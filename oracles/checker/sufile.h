#pragma once

#include "oracles/checker/holdings.h"
#include "oracles/checker/log_chain.h"

namespace nilsim::checker {

// A dirty segment that holds logs.
struct WrittenSegment {
  SegmentNumber number{};
  BlockNumber end{};  // of its last log, by su_nblocks
  int64_t modified_seconds = 0;
};

struct SegmentTable {
  std::vector<WrittenSegment> written;  // in ascending order
  uint64_t clean_count = 0;
  std::vector<SegmentNumber> bad{};  // likewise
};

// Checks each entry, the header's counters, and the segments that the next log would use. Takes
// time by the sufile's blocks, not by the number of segments.
SegmentTable check_sufile(Disk& disk, std::span<const BlockChange> blocks, const ChainEnd& latest,
                          Findings& findings);

}  // namespace nilsim::checker
