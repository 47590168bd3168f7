// Linux and the engine carry out the same operations, and both must do what the model does.
#pragma once

#include "scenarios/linux/verdicts.h"

namespace nilsim::scenario {

struct Comparisons {
  std::vector<Disagreement> disagreements;

  uint64_t workloads = 0;  // that agreed to the end
  std::map<workload::Kind, uint64_t> operations_by_kind;
  std::map<int, uint64_t> operations_by_errno;
  uint64_t shrinks_refused = 0;  // by Linux alone, for data in the way
  uint64_t trims_refused = 0;    // by Linux alone, for a hole in the sufile
  uint64_t trees = 0;            // with those of snapshots
};

// The case of a seed, on a volume so large that neither side has to clean, and without the
// operations that Linux cannot be given.
Case roomy_case(uint64_t seed);

// The model is told each side's own clock and checkpoint numbers, and nothing else. All in one
// boot. An error means that the check could not be made.
Result<Comparisons> check_same_results(const guest::Machine& machine, std::span<const Case> cases);

}  // namespace nilsim::scenario
