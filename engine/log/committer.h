#pragma once

#include "engine/clock.h"
#include "engine/log/log_writer.h"
#include "engine/log/superblocks.h"
#include "engine/meta/metadata.h"

namespace nilsim::engine {

// Turns dirty blocks into checkpoints and data logs, and keeps the superblocks close behind them.
// A segment that fails a write is retired, and what was left to write goes elsewhere. After any
// other error the changes in memory no longer match the disk, and nothing more may be written.
class Committer {
 public:
  struct Start {
    LogHead head;
    Cursor latest;
    int64_t last_ordinary_write_seconds = 0;
    Protocol protocol{};
  };

  Committer(BlockDevice& device, BlockCache& cache, Metadata& metadata, Superblocks& superblocks,
            const Clock& clock, const Start& start);

  LogWriter& writer() { return writer_; }
  int64_t last_ordinary_write_seconds() const { return last_ordinary_write_seconds_; }
  uint64_t written_data_blocks() const { return written_data_blocks_; }

  // Writes a checkpoint if anything has changed. Does not flush.
  Result<> checkpoint();

  // The next checkpoint() writes one in any case.
  void owe_checkpoint() { owes_checkpoint_ = true; }

  // Writes a checkpoint that also gives new addresses to `moved`.
  Result<> checkpoint_for_cleaner(std::vector<OutgoingBlock> moved);

  // Writes a checkpoint in a new segment, which counts only once a superblock points at it, and
  // then both superblocks. So a change to them and to the checkpoint is one step.
  Result<> start_new_chain();

  // For when an earlier writer may have left logs that must never join the chain: the next
  // checkpoint, whoever asks for it, starts a new one. mend_chain() writes it if nobody has.
  void break_chain_beyond_leftovers(uint64_t earlier_writers = 1);
  Result<> mend_chain() { return chain_is_broken_ ? write_checkpoint({}, false) : Result<>(); }

  // Writes the file's dirty data in logs that recovery rolls forward. Does not flush.
  Result<> write_data_only(BlockFile& file);

  // Frees memory by writing all dirty file data ahead of its checkpoint. Recovery ignores it.
  Result<> write_out_early();

  // Roll-forward cannot take data-only logs from the middle of a checkpoint.
  bool checkpoint_is_open() const { return open_checkpoint_blocks_ > 0; }

  // What recovery would have to write again.
  uint64_t data_only_blocks() const { return data_only_blocks_; }

  Result<> flush() { return writer_.flush(); }

  // The superblocks (committer_superblocks.cc).

  // The flush that ends a sync, for which Linux writes a superblock if they have fallen behind.
  Result<> settle();

  // Points both superblocks at the latest checkpoint, and marks the volume clean or in use.
  Result<> publish(bool is_clean);

  // Points one at it.
  Result<> advance_cursor();

  // Linux looks at the superblock's age when asked for a checkpoint, even if it then writes none.
  Result<> advance_cursor_if_old();

  // Makes sure that no recovery will walk through the segment with this sequence number.
  Result<> move_cursors_past(SequenceNumber sequence);

 private:
  struct Flags {
    uint16_t first = 0;
    uint16_t others = 0;
    uint16_t last = 0;  // in addition
  };

  Result<> write_checkpoint(std::vector<OutgoingBlock> blocks, bool is_from_cleaner);
  Result<format::Checkpoint*> describe_checkpoint(int64_t now_seconds);
  Result<std::vector<PlannedLog>> plan_logs(std::span<const OutgoingBlock> blocks,
                                            bool with_super_root, int64_t now_seconds);
  Result<std::vector<PlannedLog>> plan_checkpoint(std::vector<OutgoingBlock>& blocks,
                                                  int64_t now_seconds);
  Result<> place_virtual_blocks(std::span<const PlannedLog> logs,
                                std::span<const OutgoingBlock> blocks);

  // Returns how many of the logs were written before one failed.
  Result<size_t> write_logs(std::span<const PlannedLog> logs, std::span<const OutgoingBlock> blocks,
                            const Block& super_root, Flags flags, int64_t now_seconds);

  // Keeps the first `kept` logs, drops their blocks from `blocks`, and moves on to a new segment.
  Result<> resume_elsewhere(std::span<const PlannedLog> logs, size_t kept,
                            std::vector<OutgoingBlock>& blocks);
  void count_data(const BlockFile& file);
  void break_chain(uint64_t skipped);
  Result<> prepare_superblock();
  bool superblock_is_due(bool is_from_cleaner) const;
  const Probe& probe() const { return metadata_.probe(); }

  Metadata& metadata_;
  Superblocks& superblocks_;
  const Clock& clock_;
  Protocol protocol_;
  LogWriter writer_;
  Cursor latest_;
  int64_t last_ordinary_write_seconds_;
  uint64_t open_checkpoint_blocks_ = 0;
  uint64_t data_only_blocks_ = 0;
  uint64_t written_data_blocks_ = 0;
  bool chain_is_broken_ = false;
  bool owes_checkpoint_ = false;
  int failures_in_a_row_ = 0;
};

}  // namespace nilsim::engine
