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

}  // namespace nilsim::lab
