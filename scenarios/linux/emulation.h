// Checks the engine's `linux` protocol against the driver that it stands in for.
#pragma once

#include "scenarios/linux/driver.h"
#include "scenarios/linux/verdicts.h"

namespace nilsim::scenario {

struct SameRequests {
  uint64_t steps = 0;    // that were compared
  uint64_t flushes = 0;  // in those
  std::vector<Disagreement> disagreements{};
};

// Runs each case on the driver, and on the engine with `protocol`. Each step must send the same
// kinds of log, the same superblocks and the same flushes, in the same order. The two may differ by
// a few blocks in a log and by a checkpoint within a sync, so a case ends once that has put them in
// different segments or at different checkpoint numbers.
Result<SameRequests> check_same_requests(Driver& driver, std::span<const Case> cases,
                                         const Protocol& protocol = kLinuxProtocol);

struct SameRecoveries {
  std::map<std::string, uint64_t> states_by_outcome{};  // on the driver
  uint64_t states = 0;
  uint64_t rolled_forward = 0;
  std::vector<Disagreement> disagreements{};
};

// Records each case on the driver, and takes up to `states_per_group` distinct crash states of each
// shape and outcome. The driver, and the engine with `protocol`, must agree on whether each mounts,
// on whether its tree can be read, on the tree, and if the checker finds no error, on the
// snapshots.
Result<SameRecoveries> check_same_recoveries(Driver& driver, std::span<const Case> cases,
                                             size_t states_per_group,
                                             const Protocol& protocol = kLinuxProtocol);

}  // namespace nilsim::scenario
