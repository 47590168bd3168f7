// Which blocks of a segment are still needed.
#pragma once

#include "engine/log/log_reader.h"
#include "engine/meta/metadata.h"

namespace nilsim::engine {

// The old checkpoints that cleaning must spare.
struct Retention {
  CheckpointNumber protected_from = format::kStillLive;
  std::vector<CheckpointNumber> held;  // snapshots and open checkpoints, ascending

  // What `protected_from` was worked out from.
  int64_t now_seconds = 0;
  uint64_t protection_seconds = 0;
};

// What needs a block, if anything does. The first that applies.
enum class Need { kCurrent, kHeld, kProtected, kNone };

Need need_of(const CheckpointRange& lifetime, const Retention& retention);

struct OwnedBlock {
  LoggedBlock logged;
  CheckpointRange lifetime;  // the DAT's own blocks have no first checkpoint
};

// The blocks that the DAT places in a segment, needed or not.
struct OwnedBlocks {
  std::optional<SequenceNumber> sequence{};  // none if it holds no logs
  std::vector<OwnedBlock> blocks{};
};

// Fails if any summary is damaged, since what it should list would be lost.
Result<OwnedBlocks> read_owned_blocks(BlockCache& cache, Metadata& metadata, SegmentNumber segment);

struct SegmentSurvey {
  SegmentNumber segment{};
  std::optional<SequenceNumber> sequence{};
  std::vector<OwnedBlock> live{};
  std::vector<VirtualBlock> dead{};
  std::vector<CheckpointRange> lost{};  // checkpoints that lose a block with the segment
};

Result<SegmentSurvey> survey_segment(BlockCache& cache, Metadata& metadata,
                                     const Retention& retention, SegmentNumber segment);

}  // namespace nilsim::engine
