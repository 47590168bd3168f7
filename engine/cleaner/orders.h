// Orders in which to clean. Each returns at least the candidates that are wanted, the best first,
// and breaks ties in the order of the candidates.
#pragma once

#include <random>

#include "engine/cleaner/policy.h"

namespace nilsim::engine {

using Ranking = std::vector<SegmentNumber>;

// The standard fixes this generator's output, unlike that of its distributions.
using Lots = std::minstd_rand;

Ranking oldest_first(const CleanerRequest& request, size_t beyond_wanted = 0);
Ranking emptiest_first(const CleanerRequest& request);

// Rosenblum and Ousterhout's (1 - u) * age / (1 + u).
Ranking by_cost_benefit(const CleanerRequest& request);

// Each in turn is the emptiest of the `window` oldest that are left.
Ranking emptiest_of_oldest(const CleanerRequest& request, size_t window);

// Each in turn is the emptiest of `choices` that are drawn from those left.
Ranking emptiest_of_drawn(const CleanerRequest& request, size_t choices, Lots& lots);

// First those that have least to gain from being left alone.
Ranking by_patience(const CleanerRequest& request);

}  // namespace nilsim::engine
