// Turns the user's options into the trials to run.
#pragma once

#include "scenarios/lab/sizing.h"

namespace nilsim::lab {

struct PlannedRow {
  Source workload;
  double utilization = 0;
  uint32_t data_blocks = 0;
  TrialSetup setup;  // but for the seed
};

struct Plan {
  std::vector<PlannedRow> rows{};

  // With all but its rows.
  Comparison comparison{};
};

Result<Plan> make_plan(const CompareOptions& options);

// By trial. A row's seeds lie together.
using Outcomes = std::vector<Result<Measurement>>;

// The steps of compare(), for a caller that runs the trials elsewhere.
Result<Measurement> run_planned_trial(const Plan& plan, const CompareOptions& options,
                                      size_t index);
Result<Comparison> conclude(Plan plan, const CompareOptions& options, const Outcomes& outcomes);

}  // namespace nilsim::lab
