#pragma once

#include <vector>

#include "engine/fs/types.h"
#include "reports/markup.h"

namespace nilsim::report::html {

// Checkpoints by time and by number, with snapshots marked. However many there are, they are
// summed into a few columns. There must be at least one, and they ascend by number.
Markup checkpoint_charts(const std::vector<CheckpointInfo>& checkpoints);

}  // namespace nilsim::report::html
