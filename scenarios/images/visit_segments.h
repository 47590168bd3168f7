#pragma once

#include <functional>

#include "engine/fs/volume.h"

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

}  // namespace nilsim::images
