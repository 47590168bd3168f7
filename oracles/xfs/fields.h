// XFS's numbers are big-endian, except for its checksums.
#pragma once

#include <boost/endian/conversion.hpp>

#include "engine/block.h"
#include "engine/result.h"
#include "oracles/xfs/report.h"

namespace nilsim::xfs {

template <class T>
T field(Bytes bytes, size_t at) {
  NILSIM_ASSERT(at + sizeof(T) <= bytes.size());
  return boost::endian::endian_load<T, sizeof(T), boost::endian::order::big>(
      reinterpret_cast<const unsigned char*>(&bytes[at]));
}

// A number of 4 or 8 bytes.
inline uint64_t word(Bytes bytes, size_t at, size_t width) {
  return width == 4 ? field<uint32_t>(bytes, at) : field<uint64_t>(bytes, at);
}

Uuid uuid_field(Bytes bytes, size_t at);
std::string text_field(Bytes bytes, size_t at, size_t length);

uint32_t stored_checksum(Bytes bytes, size_t at);

// The CRC32c of a structure whose checksum is at `at`, and counts as zeros.
uint32_t computed_checksum(Bytes bytes, size_t at);

// Says how the two differ, if they do.
std::optional<std::string> checksum_mismatch(Bytes bytes, size_t at, std::string_view name);

}  // namespace nilsim::xfs
