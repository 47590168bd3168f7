// Where two versions of a block differ, in little more time than memcmp takes to say that they do.
#pragma once

#include <bit>
#include <cstring>
#include <utility>

#include "engine/format/fields.h"

namespace nilsim::checker {

// Calls `visit` with the offset and the exclusive or of each 8-byte word that differs. A null block
// has `absent` in every word.
template <class Visit>
void for_each_differing_word(const Block& one, const Block& other, uint64_t absent,
                             const Visit& visit) {
  constexpr size_t kStride = 64;
  const Bytes some = (one ? one : other).bytes();
  const std::byte* second = one && other ? other.bytes().data() : nullptr;
  const auto word = [](const std::byte* at) {
    return format::view<format::Le64>({at, sizeof(uint64_t)}).get();
  };
  const auto rest_is_same = [&](size_t from) {
    const std::byte* rest = some.data() + from;
    if (second) return std::memcmp(rest, second + from, some.size() - from) == 0;
    return word(rest) == absent && std::memcmp(rest, rest + 8, some.size() - from - 8) == 0;
  };
  // Differences gather at the start, so the first stride without one is usually followed by none.
  bool did_differ = true;
  for (size_t from = 0; from < some.size(); from += kStride) {
    bool differs = false;
    for (size_t at = from; at < from + kStride; at += 8) {
      const uint64_t bits = word(some.data() + at) ^ (second ? word(second + at) : absent);
      if (bits == 0) continue;
      differs = true;
      visit(at, bits);
    }
    if (std::exchange(did_differ, differs) && !differs && rest_is_same(from)) return;
  }
}

// Calls `visit` with the position of each, in ascending order. A null block is all zeros.
template <class Visit>
void for_each_differing_bit(const Block& one, const Block& other, const Visit& visit) {
  for_each_differing_word(one, other, 0, [&](size_t offset, uint64_t bits) {
    for (; bits != 0; bits &= bits - 1) visit(8 * offset + std::countr_zero(bits));
  });
}

}  // namespace nilsim::checker
