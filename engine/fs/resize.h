#pragma once

#include "engine/fs/mount.h"

namespace nilsim::engine {

// See Volume::resize. A shrink that fails with ENOSPC may have cleaned, but has changed no size.
Result<> resize(Mount& mount, uint64_t size_bytes);

}  // namespace nilsim::engine
