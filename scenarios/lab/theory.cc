#include "scenarios/lab/theory.h"

#include <cmath>

#include <boost/math/tools/roots.hpp>

namespace nilsim::lab {

// In one lap of the log the user writes 1/A of the disk. A class with the share r of the writes and
// f of the data survives a lap with the chance exp(-r / (f u A)), so each of its blocks is written
// 1 / (1 - that) times. A is the sum of those, weighted by r.
std::optional<double> oldest_first_theory(Pattern pattern, double utilization) {
  if (pattern != Pattern::kUniform && pattern != Pattern::kHotCold) return std::nullopt;
  if (utilization <= 0 || utilization >= 1) return std::nullopt;
  const auto excess = [&](double amplification) {
    const auto of_class = [&](double writes, double data) {
      return writes / -std::expm1(-writes / (data * utilization * amplification));
    };
    if (pattern == Pattern::kUniform) return of_class(1, 1) - amplification;
    return of_class(kHotWrites, kHotData) + of_class(1 - kHotWrites, 1 - kHotData) - amplification;
  };
  // Greater than any A, since 1 / (1 - exp(-x)) < 1 + 1 / x.
  const double most = 2 / (1 - utilization);
  return boost::math::tools::bisect(excess, 0.5, most,
                                    boost::math::tools::eps_tolerance<double>(40))
      .first;
}

}  // namespace nilsim::lab
