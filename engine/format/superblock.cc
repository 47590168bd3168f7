#include "engine/format/superblock.h"

#include <fmt/core.h>

#include "engine/format/checksum.h"

namespace nilsim::format {
namespace {

uint32_t checksum_of(Superblock superblock) {
  superblock.s_sum = 0;
  return crc32(superblock.s_crc_seed, bytes_of(superblock).first(superblock.s_bytes));
}

}  // namespace

Result<> verify(const Superblock& superblock) {
  constexpr size_t kEndOfSum = 20;
  if (superblock.s_magic != kSuperblockMagic) return damage("s_magic is wrong");
  if (superblock.s_bytes < kEndOfSum || superblock.s_bytes > sizeof(Superblock)) {
    return damage(fmt::format("s_bytes is {}", superblock.s_bytes.get()));
  }
  if (superblock.s_sum != checksum_of(superblock)) return damage("s_sum does not match");
  return {};
}

void seal(Superblock& superblock) { superblock.s_sum = checksum_of(superblock); }

}  // namespace nilsim::format
