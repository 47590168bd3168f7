#pragma once

#include <vector>

#include "engine/block_device.h"

namespace nilsim::images {

// In bytes. It may reach past the end of a truncated disk.
struct Partition {
  uint64_t offset = 0;
  uint64_t length = 0;
};

// From a GPT, or an MBR with its logical partitions. Empty if the disk has no readable table.
std::vector<Partition> read_partitions(BlockDevice& disk);

}  // namespace nilsim::images
