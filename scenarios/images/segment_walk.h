#pragma once

#include <algorithm>
#include <functional>

#include "engine/fs/volume.h"
#include "scenarios/images/segment_map.h"

namespace nilsim::images {

// A large volume has millions, so they are fetched in batches. `visit` returns whether to go on.
inline Result<> visit_segments(const Volume& volume, SegmentNumber from,
                               const std::function<Result<bool>(const SegmentInfo&)>& visit) {
  constexpr size_t kBatch = 4096;
  for (;; from = from + kBatch) {
    const std::vector<SegmentInfo> batch = TRY(volume.segments(from, kBatch));
    for (const SegmentInfo& segment : batch) {
      if (!TRY(visit(segment))) return {};
    }
    if (batch.size() < kBatch) return {};
  }
}

// A map with no segment added yet. So that a large volume's few used segments do not share one
// cell, it ends soon after the last of them, or after the last of the `offsets` that is in a
// segment.
inline Result<SegmentMap> blank_segment_map(const Volume& volume,
                                            const std::vector<uint64_t>& offsets = {}) {
  constexpr uint64_t kRoundNumber = 128;
  const VolumeStatus status = TRY(volume.status());
  uint64_t last = 0;
  for (const uint64_t offset : offsets) {
    const uint64_t segment = offset / status.block_size / status.blocks_per_segment;
    if (segment < status.segments) last = std::max(last, segment);
  }
  TRY(visit_segments(volume, {}, [&](const SegmentInfo& each) -> Result<bool> {
    if (each.is_dirty || each.is_bad || each.is_active) last = std::max(last, raw(each.number));
    return true;
  }));
  const uint64_t enough = divide_up(last + 1, kRoundNumber) * kRoundNumber;
  return SegmentMap(status, status.segments <= SegmentMap::kMostCells
                                ? status.segments
                                : std::min(status.segments, enough));
}

}  // namespace nilsim::images
