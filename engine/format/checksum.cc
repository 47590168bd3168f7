#include "engine/format/checksum.h"

#include <isa-l/crc.h>

namespace nilsim::format {

uint32_t crc32(uint32_t seed, Bytes bytes) {
  // ISA-L inverts the register before and after; NILFS2 does not.
  return ~crc32_gzip_refl(~seed, reinterpret_cast<const uint8_t*>(bytes.data()), bytes.size());
}

}  // namespace nilsim::format
