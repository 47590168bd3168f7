#pragma once

#include "engine/fs/tree.h"

namespace nilsim::images {

// The tree as an mtree(5) manifest, sorted by path, with a SHA-256 of each file.
Result<std::string> manifest(const Tree& tree);

}  // namespace nilsim::images
