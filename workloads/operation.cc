#include "workloads/operation.h"

#include <algorithm>
#include <cstring>

#include <boost/endian/conversion.hpp>

#include "workloads/random.h"

namespace nilsim::workload {

void fill_bytes(uint64_t fill, uint64_t offset, std::span<std::byte> bytes) {
  const uint64_t base = scramble(fill);
  for (size_t done = 0; done < bytes.size();) {
    const uint64_t at = offset + done;
    const uint64_t word = boost::endian::native_to_little(fill == 0 ? 0 : scramble(base + at / 8));
    const size_t length = std::min<size_t>(8 - at % 8, bytes.size() - done);
    if (length == 8) {
      std::memcpy(&bytes[done], &word, 8);
    } else {
      std::memcpy(&bytes[done], reinterpret_cast<const std::byte*>(&word) + at % 8, length);
    }
    done += length;
  }
}

std::vector<std::byte> bytes_of(const Operation& write) {
  std::vector<std::byte> bytes(write.length);
  const std::string& pattern = write.pattern;
  if (pattern.empty()) fill_bytes(write.fill, write.offset, bytes);
  for (size_t done = 0; !pattern.empty() && done < bytes.size(); done += pattern.size())
    std::memcpy(&bytes[done], pattern.data(), std::min(pattern.size(), bytes.size() - done));
  return bytes;
}

}  // namespace nilsim::workload
