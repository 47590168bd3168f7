#pragma once

#include "engine/result.h"
#include "workloads/operation.h"

namespace nilsim::scenario {

// The space that a given workload needs so as never to meet ENOSPC.
struct Room {
  uint64_t bytes = 0;

  // If so, `bytes` counts on a cleaner that no protection period holds back.
  bool needs_cleaning = false;
};

// Enough for all that it writes; or, if it mostly overwrites and deletes, for a few times the most
// that it keeps at once. Each crash state costs as much as its volume holds, so a long workload
// must not get room for all of its checkpoints.
Room room_for(const workload::Workload& operations);

// A run keeps all that it writes in memory. EINVAL if that is past the limit.
Result<> check_size(const workload::Workload& operations);

}  // namespace nilsim::scenario
