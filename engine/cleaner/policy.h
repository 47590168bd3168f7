// Which segments to clean. A policy knows nothing of the engine but what it is shown here.
#pragma once

#include <functional>
#include <vector>

#include "engine/clock.h"
#include "engine/format/numbers.h"

namespace nilsim {

// A segment that may be reclaimed.
struct CleanerCandidate {
  SegmentNumber segment{};
  int64_t modified_seconds = 0;
  uint32_t written_blocks = 0;
};

// The blocks of a segment that cleaning would have to move, by what needs them. Ages are on a clock
// of the caller's choice, which in the engine counts checkpoints. A move does not change them.
struct SegmentContents {
  uint64_t current_blocks = 0;    // the files as they are now
  uint64_t held_blocks = 0;       // only a snapshot or an open checkpoint
  uint64_t protected_blocks = 0;  // only the protection period
  uint64_t age = 0;               // of the youngest data that was written to it

  uint64_t live_blocks() const { return current_blocks + held_blocks + protected_blocks; }
};

struct CleanerRequest {
  // The reclaimable window, in the order that the log would reach its segments again.
  std::vector<CleanerCandidate> candidates;

  // Space is short and the ordinary choice has stopped winning any.
  bool is_emergency = false;

  // The first question about a segment reads its summaries; after that the counts are kept up.
  std::function<SegmentContents(SegmentNumber)> contents;

  // The cleaner takes no more than this, so the order of the rest does not matter.
  size_t most_wanted = SIZE_MAX;

  uint32_t blocks_per_segment = 0;
  uint32_t block_size = 0;

  // The ages of the oldest protected checkpoint and of the oldest snapshot, or 0.
  uint64_t protection_age = 0;
  uint64_t snapshot_age = 0;

  int64_t now_seconds = 0;
  uint64_t protection_seconds = 0;
  int64_t last_ordinary_write_seconds = 0;  // not the cleaner's

  uint64_t live_blocks(SegmentNumber segment) const { return contents(segment).live_blocks(); }
};

struct SegmentCounts {
  uint64_t total = 0;
  uint64_t clean = 0;
  uint64_t reserved = 0;
  uint64_t bytes_each = 0;
};

// What a policy that works as a daemon wants done.
struct CleanerStep {
  std::vector<SegmentNumber> segments{};
  bool defers = false;  // sets their time to now, and moves nothing
};

class CleanerPolicy {
 public:
  virtual ~CleanerPolicy() = default;

  // The best first. The cleaner takes as many as it needs and has room for.
  virtual std::vector<SegmentNumber> rank(const CleanerRequest& request) = 0;

  // Nothing has changed for a while. Returns how many more clean segments to work for now.
  virtual uint64_t on_idle(const SegmentCounts& /*counts*/) { return 0; }

  // For a daemon, which does not wait for that: whenever is_due(), the cleaner takes a step().
  virtual bool is_due(const SegmentCounts& /*counts*/, Timestamp /*now*/) { return false; }
  virtual CleanerStep step(const CleanerRequest& /*request*/) { return {}; }

  virtual void on_cleaned(SegmentNumber /*segment*/, uint64_t /*moved_blocks*/) {}
};

}  // namespace nilsim
