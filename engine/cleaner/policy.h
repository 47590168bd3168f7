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
  // The reclaimable window, in the order that the log would reach its segments again.
  std::vector<CleanerCandidate> candidates;

  // Space is short and the ordinary choice has stopped winning any.
  bool is_emergency = false;

  // Reads the segment's summaries, so it is not free.
  std::function<uint64_t(SegmentNumber)> live_blocks;
};

struct SegmentCounts {
  uint64_t total = 0;
  uint64_t clean = 0;
  uint64_t reserved = 0;
};

class CleanerPolicy {
 public:
  virtual ~CleanerPolicy() = default;

  // The best first. The cleaner takes as many as it needs and has room for.
  virtual std::vector<SegmentNumber> rank(const CleanerRequest& request) = 0;

  // Nothing has changed for a while. Returns how many more clean segments to work for now.
  virtual uint64_t on_idle(const SegmentCounts& /*counts*/) { return 0; }
};

// Oldest first, as nilfs_cleanerd does. In an emergency, emptiest first. When idle, it works
// towards a tenth of the volume clean beyond the reserve.
class OldestFirst final : public CleanerPolicy {
 public:
  std::vector<SegmentNumber> rank(const CleanerRequest& request) override;
  uint64_t on_idle(const SegmentCounts& counts) override;
};

}  // namespace nilsim
