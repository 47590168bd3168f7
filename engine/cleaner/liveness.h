// Which blocks of a segment are still needed.
#pragma once

#include "engine/log/log_reader.h"
#include "engine/meta/metadata.h"

namespace nilsim::engine {

// The old checkpoints that cleaning must spare.
struct Retention {
  CheckpointNumber protected_from = format::kStillLive;
  std::vector<CheckpointNumber> held;  // snapshots and open checkpoints, ascending
};

struct CheckpointRange {
  CheckpointNumber first{};
  CheckpointNumber end{};

  auto operator<=>(const CheckpointRange&) const = default;
};

struct SegmentSurvey {
  SegmentNumber segment{};
  std::optional<SequenceNumber> sequence{};  // none if it holds no logs
  std::vector<LoggedBlock> live{};
  std::vector<VirtualBlock> dead{};
  std::vector<CheckpointRange> lost{};  // checkpoints that lose a block with the segment
};

// Fails if any summary is damaged, since what it should list would be lost.
Result<SegmentSurvey> survey_segment(BlockCache& cache, Metadata& metadata,
                                     const Retention& retention, SegmentNumber segment);

}  // namespace nilsim::engine
