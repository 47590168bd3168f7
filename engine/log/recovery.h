// Finds the latest checkpoint, and the data-only logs after it, by Linux's rules.
#pragma once

#include "engine/log/committer.h"
#include "engine/log/log_reader.h"

namespace nilsim::engine {

struct Chain {
  Log latest;  // the last log with a super root
  CheckpointNumber checkpoint{};
  std::vector<Log> tail;       // all that follow it
  std::vector<Log> data_logs;  // the whole data-only syncs among them

  // The segments after latest's, up to the one that holds the last of data_logs.
  std::vector<SegmentNumber> later_segments;

  const Log& last_needed() const { return data_logs.empty() ? latest : data_logs.back(); }
  LogHead head(const format::Geometry& geometry) const;
};

// Nothing if the superblock's cursor is not at a whole log with a super root. The search ends at
// the cursor of a clean volume.
Result<std::optional<Chain>> find_chain(BlockCache& cache, const Cursor& cursor, bool is_clean);

// Where writing goes on. Keeps the allocator away from the segments that a second recovery would
// need; those past the last needed log hold nothing of value and stay clean.
Result<LogHead> claim_head(Metadata& metadata, const Chain& chain);

// Where Linux goes on: right behind the super root, or after a roll-forward in a segment of its
// own, having scrapped those that the search came through.
Result<LogHead> take_head_as_linux(Metadata& metadata, const Chain& chain, bool has_salvaged);

// Linux's last step after a roll-forward, which keeps the cleaner from reading on past the super
// root.
Result<> erase_salvaged_log(BlockDevice& device, const format::Geometry& geometry,
                            const Chain& chain);

// Whether a log that an earlier writer left ahead of `head` could join the chain if it grew.
Result<bool> has_leftover_logs(BlockCache& cache, const LogHead& head);

// The next segment may start with a torn log that would go on with the chain. A new log over it,
// torn in turn, could make it whole: it may lack only a sector of zeros. So this first clears its
// magic number, with a write that changes nothing else.
Result<> spoil_next_log(BlockDevice& device, BlockCache& cache, const LogHead& head);

}  // namespace nilsim::engine
