#include "engine/cleaner/policy.h"

#include <algorithm>

namespace nilsim {

std::vector<SegmentNumber> OldestFirst::rank(const CleanerRequest& request) {
  // Equal scores keep the order of the candidates.
  std::vector<std::pair<int64_t, size_t>> scored;
  scored.reserve(request.candidates.size());
  for (const CleanerCandidate& each : request.candidates) {
    scored.emplace_back(request.is_emergency
                            ? static_cast<int64_t>(request.live_blocks(each.segment))
                            : each.modified_seconds,
                        scored.size());
  }
  std::ranges::sort(scored);
  std::vector<SegmentNumber> ranked;
  ranked.reserve(scored.size());
  for (const auto& [score, index] : scored) ranked.push_back(request.candidates[index].segment);
  return ranked;
}

uint64_t OldestFirst::on_idle(const SegmentCounts& counts) {
  constexpr uint64_t kSegmentsAtATime = 2;
  return counts.clean < counts.reserved + divide_up(counts.total, 10) ? kSegmentsAtATime : 0;
}

}  // namespace nilsim
