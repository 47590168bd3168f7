#pragma once

#include "engine/fs/tree.h"

namespace nilsim::images {

constexpr uint64_t kUsualHoleBytes = uint64_t{16} << 30U;

// The tree as an mtree(5) manifest, sorted by path, with a SHA-256 of each file. Holes take time to
// hash too, so EFBIG if the files' sizes exceed the volume's by more than `most_hole_bytes`.
Result<std::string> manifest(const Tree& tree, uint64_t most_hole_bytes = kUsualHoleBytes);

}  // namespace nilsim::images
