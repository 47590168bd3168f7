#pragma once

#include "engine/fs/volume.h"

namespace nilsim::images {

// lscp's options.
struct CheckpointQuery {
  bool with_minor = false;
  bool only_snapshots = false;
  bool is_reversed = false;
  uint64_t start = 0;  // the number to start from, in either direction; 0 for the end
  uint64_t limit = 0;  // 0 for none
};

Result<std::vector<CheckpointInfo>> list_checkpoints(const Volume& volume,
                                                     const CheckpointQuery& query);

}  // namespace nilsim::images
