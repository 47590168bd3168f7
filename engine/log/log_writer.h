#pragma once

#include <deque>

#include "engine/meta/sufile.h"
#include "engine/protocol.h"

namespace nilsim::engine {

// Where the chain of logs ends.
struct LogHead {
  SegmentNumber segment{};
  BlockNumber block{};  // the first one not yet written
  SequenceNumber sequence{};
  SegmentNumber next{};
};

struct PlannedLog {
  LogHead at;
  size_t first_block = 0;  // an index into the blocks that were planned
  size_t block_count = 0;
  size_t summary_blocks = 0;
  bool has_super_root = false;

  BlockNumber payload_start() const { return at.block + summary_blocks; }
  BlockNumber end() const { return payload_start() + block_count + (has_super_root ? 1 : 0); }
};

// Cuts blocks into logs and appends them to the chain.
//
// Recovery steps over a bad log into the next segment, so it could find the end of a checkpoint
// whose start was lost. The safe protocol therefore flushes before the first log of every segment.
// That flush also makes durable the checkpoint that freed the segment, before its contents go.
class LogWriter {
 public:
  // The sufile must have the head's segment and its successor as dirty.
  LogWriter(BlockDevice& device, BlockCache& cache, Sufile& sufile, const LogHead& head,
            const Protocol& protocol)
      : device_(device),
        cache_(cache),
        sufile_(sufile),
        protocol_(protocol),
        head_(head),
        ahead_{head.next} {}

  const LogHead& head() const { return head_; }
  uint64_t written_summary_blocks() const { return written_summary_blocks_; }

  // The head's segment, or one that is allocated to follow it.
  bool is_active(SegmentNumber segment) const;

  // Lays out the logs and enters them in the sufile, allocating segments as needed. That can dirty
  // more blocks, so a checkpoint plans again until nothing changes.
  Result<std::vector<PlannedLog>> plan(std::span<const OutgoingBlock> blocks, bool with_super_root,
                                       int64_t now_seconds);

  // `header` supplies the flags, time and checkpoint number. False if the device failed the write.
  Result<bool> write(const PlannedLog& log, format::LogHeader header,
                     std::span<const OutgoingBlock> blocks, const Block& super_root);

  // After a failed write: takes `abandoned`, which includes that log, back out of the sufile, and
  // marks the head's segment as bad. Logs that it held before stay where they are.
  Result<> retire_head(std::span<const PlannedLog> abandoned);

  // Does nothing if every log is durable.
  Result<> flush();

  // The next flush() is sent whether or not there is a need.
  void demand_flush() { has_volatile_logs_ = true; }

  // The segments must be clean. The checkpoint that freed them may be volatile.
  Result<> discard(SegmentNumber first, uint64_t count);

  // Puts the next log in a new segment, and passes over `skipped` sequence numbers. Recovery cannot
  // reach that log until a superblock points at it.
  void break_chain(uint64_t skipped);

 private:
  Result<SegmentNumber> segment_ahead(size_t distance);

  BlockDevice& device_;
  BlockCache& cache_;
  Sufile& sufile_;
  Protocol protocol_;
  LogHead head_;
  std::deque<SegmentNumber> ahead_;
  uint64_t written_summary_blocks_ = 0;
  bool has_volatile_logs_ = false;
  bool has_volatile_discards_ = false;
};

}  // namespace nilsim::engine
