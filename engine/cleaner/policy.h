// Which segments to clean. A policy knows nothing of the engine but what it is shown here.
#pragma once

#include <functional>
#include <vector>

#include "engine/format/numbers.h"

namespace nilsim {

// A segment that may be reclaimed.
struct CleanerCandidate {
  SegmentNumber segment{};
  int64_t modified_seconds = 0;
  uint32_t written_blocks = 0;
};

struct CleanerRequest {
  // In the order that the log would reach them again.
  std::vector<CleanerCandidate> candidates;

  // Space is short and the ordinary choice has stopped winning any.
  bool is_emergency = false;

  // Reads the segment's summaries, so it is not free.
  std::function<uint64_t(SegmentNumber)> live_blocks;
};

class CleanerPolicy {
 public:
  virtual ~CleanerPolicy() = default;

  // The best first. The cleaner takes as many as it needs and has room for.
  virtual std::vector<SegmentNumber> rank(const CleanerRequest& request) = 0;
};

// Oldest first, as nilfs_cleanerd does. In an emergency, emptiest first.
class OldestFirst final : public CleanerPolicy {
 public:
  std::vector<SegmentNumber> rank(const CleanerRequest& request) override;
};

}  // namespace nilsim
