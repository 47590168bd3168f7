#pragma once

#include "oracles/checker/holdings.h"

namespace nilsim::checker {

struct ListedCheckpoint {
  CheckpointNumber number{};
  BlockNumber address{};  // of its block in the cpfile
  format::Checkpoint fields{};
};

// Checks the slots, their counters and the snapshot list. Returns the valid checkpoints up to
// `latest`, in ascending order.
std::vector<ListedCheckpoint> check_cpfile(Disk& disk, std::span<const BlockChange> blocks,
                                           CheckpointNumber latest, Findings& findings);

}  // namespace nilsim::checker
