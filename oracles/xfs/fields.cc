#include "oracles/xfs/fields.h"

#include <fmt/core.h>
#include <isa-l/crc.h>

namespace nilsim::xfs {

Uuid uuid_field(Bytes bytes, size_t at) {
  Uuid uuid;
  for (uint8_t& each : uuid) each = field<uint8_t>(bytes, at++);
  return uuid;
}

std::string text_field(Bytes bytes, size_t at, size_t length) {
  NILSIM_ASSERT(at + length <= bytes.size());
  return {reinterpret_cast<const char*>(bytes.data()) + at, length};
}

uint32_t stored_checksum(Bytes bytes, size_t at) {
  return boost::endian::endian_reverse(field<uint32_t>(bytes, at));
}

uint32_t computed_checksum(Bytes bytes, size_t at) {
  constexpr std::array<std::byte, 4> kZeros{};
  uint32_t sum = UINT32_MAX;
  for (const Bytes part : {bytes.first(at), Bytes(kZeros), bytes.subspan(at + kZeros.size())}) {
    // ISA-L only reads the buffer, though it does not say so.
    auto* start = reinterpret_cast<unsigned char*>(const_cast<std::byte*>(part.data()));
    sum = crc32_iscsi(start, static_cast<int>(part.size()), sum);
  }
  return ~sum;
}

std::optional<std::string> checksum_mismatch(Bytes bytes, size_t at, std::string_view name) {
  const uint32_t stored = stored_checksum(bytes, at);
  const uint32_t computed = computed_checksum(bytes, at);
  if (stored == computed) return std::nullopt;
  return fmt::format("{} is {:#010x}, but the contents give {:#010x}", name, stored, computed);
}

}  // namespace nilsim::xfs
