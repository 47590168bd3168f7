// Who needs the blocks of a volume: segment by segment as lssu tells it, and in all.
#pragma once

#include "scenarios/images/open_image.h"
#include "scenarios/images/segment_map.h"

namespace nilsim::images {

// lssu's options.
struct SegmentQuery {
  bool with_clean = false;
  bool with_liveness = false;
  uint64_t start = 0;
  uint64_t limit = 0;  // 0 for none
  uint64_t protection_seconds = 0;
};

struct SegmentLiveness {
  bool is_protected = false;
  uint64_t live_blocks = 0;  // all that were written, where the cleaner may not look
  uint64_t percent = 0;
};

struct SegmentRow {
  SegmentInfo info;
  std::optional<SegmentLiveness> liveness{};
};

Result<std::vector<SegmentRow>> list_segments(OpenImage& image, const SegmentQuery& query);

// A number of seconds, or of the units s, m, h, d, w, M or Y.
Result<uint64_t> parse_period(const std::string& word);

// In blocks. Each counts once, under the first heading that fits, so that they add up to `total`.
struct SpaceUsage {
  uint32_t block_size = 0;
  uint64_t total = 0;
  uint64_t live = 0;         // in the latest checkpoint, metadata included
  uint64_t snapshots = 0;    // in a snapshot
  uint64_t checkpoints = 0;  // in a plain checkpoint, which the cleaner may delete
  uint64_t reclaimable = 0;  // in none: dead blocks, summaries and the unused ends of segments
  uint64_t free = 0;         // not written yet
  uint64_t unusable = 0;     // the rest of the segments that are marked bad
  uint64_t reserved = 0;     // the part of `free` that is kept for cleaning
};

// Adds each segment to `map`, if there is one.
Result<SpaceUsage> measure_space(OpenImage& image, SegmentMap* map = nullptr);

}  // namespace nilsim::images
