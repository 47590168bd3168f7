#pragma once

#include "scenarios/lab/trial.h"

namespace nilsim::lab {

// The mean, and Student's 95% interval.
Estimate estimate(std::span<const double> values);

// Fills in the row's figures from the measurements of its seeds.
void add_figures(ComparisonRow& row, const TrialSetup& setup, std::span<const Measurement> seeds);

// Whether write amplification clearly differs between the two halves of the measurement.
bool is_drifting(std::span<const Measurement> seeds);

}  // namespace nilsim::lab
