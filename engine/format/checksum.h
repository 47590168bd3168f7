#pragma once

#include "engine/block.h"

namespace nilsim::format {

// The reflected CRC-32 with no inversion. Pass the volume's seed, or an earlier result to continue.
uint32_t crc32(uint32_t seed, Bytes bytes);

}  // namespace nilsim::format
