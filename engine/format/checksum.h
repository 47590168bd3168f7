#pragma once

#include "engine/block.h"

namespace nilsim::format {

// The reflected CRC-32 with no inversion. Pass the volume's seed, or an earlier result to continue.
uint32_t crc32(uint32_t seed, Bytes bytes);

// The same over a block's bytes from `from` on, by way of its notes if it has any.
uint32_t crc32(uint32_t seed, const Block& block, size_t from = 0);

// The same over so many KiB of zeros, in a time that hardly grows with them.
uint32_t crc32_of_zeros(uint32_t seed, uint32_t kibibytes);

}  // namespace nilsim::format
