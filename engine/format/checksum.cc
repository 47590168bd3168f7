#include "engine/format/checksum.h"

#include <bit>
#include <cstring>
#include <vector>

#include <isa-l/crc.h>

#include "engine/format/log.h"

namespace nilsim::format {
namespace {

// A CRC is linear: that of some bytes from a seed is theirs from 0, xor that of as many zeros from
// the seed. This gives the second part, for one length, from a table for each byte of the seed.
class ZeroRun {
 public:
  explicit ZeroRun(size_t length) : length_(length) {
    const std::vector<std::byte> zeros(length);
    for (size_t byte = 0; byte < tables_.size(); ++byte) {
      auto& table = tables_[byte];
      for (uint32_t value = 1; value < table.size(); ++value) {
        const uint32_t top = std::bit_floor(value);
        table[value] =
            value == top ? crc32(value << (8 * byte), zeros) : table[top] ^ table[value - top];
      }
    }
  }

  size_t length() const { return length_; }

  uint32_t after(uint32_t seed) const {
    return tables_[0][seed & 0xFFU] ^ tables_[1][seed >> 8U & 0xFFU] ^
           tables_[2][seed >> 16U & 0xFFU] ^ tables_[3][seed >> 24U];
  }

 private:
  size_t length_;
  std::array<std::array<uint32_t, 256>, 4> tables_{};
};

const ZeroRun* zero_run(size_t length) {
  static const std::array runs{ZeroRun(4096), ZeroRun(4096 - kDataSumFrom),
                               ZeroRun(2048), ZeroRun(2048 - kDataSumFrom),
                               ZeroRun(1024), ZeroRun(1024 - kDataSumFrom)};
  for (const ZeroRun& each : runs) {
    if (each.length() == length) return &each;
  }
  return nullptr;
}

// Most blocks of metadata end in zeros, which are quicker to see than to sum.
uint32_t crc32_of_sparse(uint32_t seed, Bytes bytes) {
  constexpr size_t kStep = 512;
  static const ZeroRun step(kStep);
  static constexpr std::array<std::byte, kStep> kZeros{};
  size_t steps = 0;
  for (; bytes.size() > kStep && bytes.back() == std::byte{0} &&
         std::memcmp(bytes.last(kStep).data(), kZeros.data(), kStep) == 0;
       ++steps)
    bytes = bytes.first(bytes.size() - kStep);
  uint32_t sum = crc32(seed, bytes);
  while (steps-- > 0) sum = step.after(sum);
  return sum;
}

}  // namespace

uint32_t crc32(uint32_t seed, Bytes bytes) {
  // ISA-L inverts the register before and after; NILFS2 does not.
  return ~crc32_gzip_refl(~seed, reinterpret_cast<const uint8_t*>(bytes.data()), bytes.size());
}

uint32_t crc32(uint32_t seed, const Block& block, size_t from) {
  const Bytes bytes = block.bytes().subspan(from);
  BlockNotes* const notes = block.notes();
  const ZeroRun* const zeros = notes && from <= kDataSumFrom ? zero_run(bytes.size()) : nullptr;
  if (!zeros) return crc32_of_sparse(seed, bytes);
  if (!notes->has_checksum || notes->checksum_from != from) {
    notes->checksum = crc32_of_sparse(0, bytes);
    notes->checksum_from = from;
    notes->has_checksum = true;
  }
  return notes->checksum ^ zeros->after(seed);
}

uint32_t crc32_of_zeros(uint32_t seed, uint32_t kibibytes) {
  // What a run of zeros makes of each bit of a seed. Each run is twice as long as the one before.
  using Effect = std::array<uint32_t, 32>;
  static constexpr auto kApply = [](const Effect& effect, uint32_t sum) {
    uint32_t result = 0;
    for (; sum != 0; sum &= sum - 1) result ^= effect[std::countr_zero(sum)];
    return result;
  };
  static const auto effects = [] {
    std::array<Effect, 32> all{};
    for (size_t power = 0; power < all.size(); ++power) {
      for (size_t bit = 0; bit < 32; ++bit) {
        all[power][bit] = power == 0 ? zero_run(1024)->after(1U << bit)
                                     : kApply(all[power - 1], all[power - 1][bit]);
      }
    }
    return all;
  }();
  for (; kibibytes != 0; kibibytes &= kibibytes - 1)
    seed = kApply(effects[std::countr_zero(kibibytes)], seed);
  return seed;
}

}  // namespace nilsim::format
