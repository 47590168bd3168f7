// The targets that only read an image. One that writes to it fails, as SparseImage throws.
#pragma once

#include <map>

#include "engine/fs/volume.h"

namespace nilsim::fuzz {

// Each takes a packed image.
void read_superblocks(std::string_view input);
void read_summaries(std::string_view input);
void mount_and_read(std::string_view input);
void check_and_read(std::string_view input);

// Every name, attribute, byte and extent, through each call that Tree has.
Result<> read_tree(const Tree& tree);

// That, the lists of segments and checkpoints, and the checkpoints' trees. Returns the digests of
// the snapshots.
using Digests = std::map<CheckpointNumber, uint64_t>;
enum class Checkpoints { kSnapshots, kAll };
Result<Digests> read_volume(BlockDevice& image, Checkpoints which);

// The first error that the checker finds, scrub included.
Result<> check_image(BlockDevice& image);

}  // namespace nilsim::fuzz
