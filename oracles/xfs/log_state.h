#pragma once

#include "oracles/xfs/volume.h"

namespace nilsim::xfs {

// Whether the newest record of the log is that of an unmount. It takes a binary search.
Result<LogState> read_log_state(Volume& volume);

}  // namespace nilsim::xfs
