// Linux recovers the engine's crash states, and the model judges what it finds.
#pragma once

#include "scenarios/linux/verdicts.h"

namespace nilsim::scenario {

struct Recoveries {
  std::vector<Disagreement> disagreements;

  uint64_t states = 0;  // all with different contents
  std::map<std::string, uint64_t> states_by_kind;
  uint64_t rolled_forward = 0;  // by Linux's own account
  uint64_t snapshots = 0;
};

// Takes up to `states_per_kind` states of each kind from each case, as its seed chooses. The kinds
// are: power cut, lost write, torn write, garbage sector, torn superblock and data-only log.
// All in one boot. An error means that the check could not be made.
Result<Recoveries> check_recoveries(const guest::Machine& machine, std::span<const Case> cases,
                                    size_t states_per_kind);

}  // namespace nilsim::scenario
