#include "engine/cleaner/policy.h"

#include <algorithm>

namespace nilsim {

std::vector<SegmentNumber> OldestFirst::rank(const CleanerRequest& request) {
  std::vector<std::pair<int64_t, SegmentNumber>> scored;
  scored.reserve(request.candidates.size());
  for (const CleanerCandidate& each : request.candidates) {
    scored.emplace_back(request.is_emergency
                            ? static_cast<int64_t>(request.live_blocks(each.segment))
                            : each.modified_seconds,
                        each.segment);
  }
  std::ranges::stable_sort(scored, {}, [](const auto& each) { return each.first; });
  std::vector<SegmentNumber> ranked;
  ranked.reserve(scored.size());
  for (const auto& [score, segment] : scored) ranked.push_back(segment);
  return ranked;
}

uint64_t OldestFirst::on_idle(const SegmentCounts& counts) {
  constexpr uint64_t kSegmentsAtATime = 2;
  return counts.clean < counts.reserved + divide_up(counts.total, 10) ? kSegmentsAtATime : 0;
}

}  // namespace nilsim
