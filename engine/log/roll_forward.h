#pragma once

#include "engine/log/recovery.h"

namespace nilsim::engine {

// Applies the data-only logs as changes to the latest checkpoint. Returns the number of blocks.
Result<uint64_t> roll_forward(BlockCache& cache, Metadata& metadata, const Chain& chain,
                              const Protocol& protocol);

}  // namespace nilsim::engine
