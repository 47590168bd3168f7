// The logs in use, read as the cleaner reads them: from each dirty segment's start to su_nblocks.
#pragma once

#include <set>

#include "oracles/checker/sufile.h"

namespace nilsim::checker {

class Summaries {
 public:
  Summaries(LogReader& logs, Dat& dat, Findings& findings, bool scrub)
      : logs_(logs),
        dat_(dat),
        findings_(findings),
        scrub_(scrub),
        own_block_(dat.own_blocks().begin()) {}

  // Checks the logs and their order, and compares each summary with the DAT.
  void check_logs(std::span<const WrittenSegment> segments, const ChainEnd& latest);

  // After all maps have been walked: reports the blocks that no summary names.
  void check_nothing_is_missing(CheckpointNumber latest);

 private:
  // The logs of one segment.
  struct Span {
    Log first;
    Log last;
  };

  std::optional<Span> check_segment(const WrittenSegment& segment);
  void check_neighbours(const Log& earlier, const Log& later);
  void check_order(std::span<const Span> spans, const ChainEnd& latest);
  Result<> check_summary();
  void check_record(const format::BlockRecord& record, BlockNumber address);

  LogReader& logs_;
  Dat& dat_;
  Findings& findings_;
  bool scrub_;
  std::map<BlockNumber, DatBlock>::iterator own_block_;  // follows the records, which ascend
  std::set<SegmentNumber> unreadable_;  // already reported, so their blocks need not be
};

}  // namespace nilsim::checker
