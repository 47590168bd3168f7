// Reads what damage has left of a file or directory.
#pragma once

#include "scenarios/images/tree_walk.h"

namespace nilsim::images {

// Is told of each run of blocks that could not be read.
using NoteLoss = std::function<void(const std::string& what)>;

std::vector<DirectoryEntry> salvage_entries(const Tree& tree, const FileStatus& directory,
                                            uint64_t block_size, const NoteLoss& note_loss);

// Visits every block that is not a hole, in runs. Fails only if `visit` does.
Result<> salvage_data(const Tree& tree, const FileStatus& file, uint64_t block_size,
                      const VisitData& visit, const NoteLoss& note_loss);

}  // namespace nilsim::images
