#include "engine/cleaner/orders.h"

#include <algorithm>
#include <limits>
#include <queue>
#include <span>

namespace nilsim::engine {
namespace {

// The lowest first.
template <class Score>
Ranking by_score(const CleanerRequest& request, const Score& score, size_t beyond_wanted = 0) {
  std::vector<std::pair<std::invoke_result_t<Score, CleanerCandidate>, size_t>> scored;
  scored.reserve(request.candidates.size());
  for (const CleanerCandidate& each : request.candidates)
    scored.emplace_back(score(each), scored.size());
  if (request.most_wanted < scored.size() - std::min(scored.size(), beyond_wanted)) {
    std::ranges::partial_sort(
        scored, scored.begin() + static_cast<ptrdiff_t>(request.most_wanted + beyond_wanted));
  } else {
    std::ranges::sort(scored);
  }
  Ranking ranked;
  ranked.reserve(scored.size());
  for (const auto& [ignored, index] : scored) ranked.push_back(request.candidates[index].segment);
  return ranked;
}

double real(uint64_t count) { return static_cast<double>(count); }

}  // namespace

Ranking oldest_first(const CleanerRequest& request, size_t beyond_wanted) {
  return by_score(
      request, [](const CleanerCandidate& each) { return each.modified_seconds; }, beyond_wanted);
}

Ranking emptiest_first(const CleanerRequest& request) {
  return by_score(request,
                  [&](const CleanerCandidate& each) { return request.live_blocks(each.segment); });
}

Ranking by_cost_benefit(const CleanerRequest& request) {
  return by_score(request, [&](const CleanerCandidate& each) {
    const SegmentContents contents = request.contents(each.segment);
    const double live = real(contents.live_blocks()) / request.blocks_per_segment;
    return -(1 - live) * real(contents.age + 1) / (1 + live);
  });
}

Ranking emptiest_of_oldest(const CleanerRequest& request, size_t window) {
  const Ranking oldest = oldest_first(request, window);
  using Entry = std::pair<uint64_t, size_t>;
  std::priority_queue<Entry, std::vector<Entry>, std::greater<>> in_window;
  Ranking ranked;
  for (size_t next = 0; ranked.size() < std::min(oldest.size(), request.most_wanted);
       in_window.pop()) {
    for (; next < oldest.size() && in_window.size() < window; ++next)
      in_window.emplace(request.live_blocks(oldest[next]), next);
    ranked.push_back(oldest[in_window.top().second]);
  }
  return ranked;
}

Ranking emptiest_of_drawn(const CleanerRequest& request, size_t choices, Lots& lots) {
  // No pass takes more, so the rest are only shuffled, which reads nothing.
  constexpr size_t kWeighed = 64;
  Ranking ranked;
  for (const CleanerCandidate& each : request.candidates) ranked.push_back(each.segment);
  for (size_t place = 0; place < std::min(ranked.size(), request.most_wanted); ++place) {
    const size_t end = std::min(ranked.size(), place + (place < kWeighed ? choices : 1));
    for (size_t drawn = place; drawn < end; ++drawn)
      std::swap(ranked[drawn], ranked[drawn + lots() % (ranked.size() - drawn)]);
    if (end - place == 1) continue;
    const std::span among(&ranked[place], end - place);
    std::swap(among[0], *std::ranges::min_element(among, {}, [&](SegmentNumber each) {
                return request.live_blocks(each);
              }));
  }
  return ranked;
}

// Waiting saves a move for each block that dies meanwhile, and costs the space that lies unused. So
// it goes by deaths for each unit of time, over the square of what is free. Current data is taken
// to last as long again as it has, and what is held or protected for half of what keeps it.
Ranking by_patience(const CleanerRequest& request) {
  return by_score(request, [&](const CleanerCandidate& each) {
    const SegmentContents contents = request.contents(each.segment);
    const double free = request.blocks_per_segment - real(contents.live_blocks());
    const double dying = real(contents.current_blocks) / real(contents.age + 1) +
                         2 * real(contents.held_blocks) / real(request.snapshot_age + 1) +
                         2 * real(contents.protected_blocks) / real(request.protection_age + 1);
    return free > 0 ? dying / (free * free) : std::numeric_limits<double>::max();
  });
}

}  // namespace nilsim::engine
