// Closed forms for cleaning oldest first, with large segments and no metadata.
#pragma once

#include <optional>

#include "scenarios/lab/traffic.h"

namespace nilsim::lab {

// Write amplification at a utilisation below 1. None for a pattern that has no such form.
std::optional<double> oldest_first_theory(Pattern pattern, double utilization);

}  // namespace nilsim::lab
