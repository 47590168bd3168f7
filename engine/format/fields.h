// Little-endian fields without alignment, so that a structure can be laid over a block's bytes.
#pragma once

#include <array>

#include <boost/endian/conversion.hpp>

#include "engine/block.h"
#include "engine/format/numbers.h"
#include "engine/result.h"

namespace nilsim::format {

template <class T>
class Little {
 public:
  Little() = default;
  Little(T value) { boost::endian::endian_store<T, sizeof(T), kOrder>(bytes_.data(), value); }

  T get() const { return boost::endian::endian_load<T, sizeof(T), kOrder>(bytes_.data()); }
  operator T() const { return get(); }

  void operator+=(uint64_t amount) { *this = static_cast<T>(get() + amount); }
  void operator-=(uint64_t amount) { *this = static_cast<T>(get() - amount); }

 private:
  static constexpr auto kOrder = boost::endian::order::little;

  std::array<unsigned char, sizeof(T)> bytes_;
};

using Le16 = Little<uint16_t>;
using Le32 = Little<uint32_t>;
using Le64 = Little<uint64_t>;

// The structure at `offset`. The caller has checked any offset that came from the disk.
template <class T>
const T& view(Bytes bytes, size_t offset = 0) {
  static_assert(alignof(T) == 1);
  NILSIM_ASSERT(offset <= bytes.size() && sizeof(T) <= bytes.size() - offset);
  return *reinterpret_cast<const T*>(bytes.data() + offset);
}

template <class T>
T& edit(MutableBytes bytes, size_t offset = 0) {
  return const_cast<T&>(view<T>(bytes, offset));
}

template <class T>
Bytes bytes_of(const T& structure) {
  return std::as_bytes(std::span(&structure, 1));
}

}  // namespace nilsim::format
