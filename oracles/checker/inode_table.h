#pragma once

#include <array>
#include <memory>

#include <boost/unordered/unordered_flat_map.hpp>

#include "engine/format/numbers.h"

namespace nilsim::checker {

// A value for every inode number, T{} until it is changed. Inodes that change together mostly have
// neighbouring numbers, which a plain hash table would scatter beyond the processor's cache.
template <class T>
class InodeTable {
 public:
  // References stay valid.
  T& operator[](InodeNumber number) {
    std::unique_ptr<Chunk>& chunk = chunks_[raw(number) / kChunkSize];
    if (!chunk) chunk = std::make_unique<Chunk>();
    return (*chunk)[raw(number) % kChunkSize];
  }

  const T& get(InodeNumber number) const {
    static constexpr T kUnchanged{};
    const auto found = chunks_.find(raw(number) / kChunkSize);
    return found == chunks_.end() ? kUnchanged : (*found->second)[raw(number) % kChunkSize];
  }

  // Every changed value and some others, in no order.
  template <class Visit>
  void for_each(const Visit& visit) const {
    for (const auto& [index, chunk] : chunks_) {
      for (size_t i = 0; i < kChunkSize; ++i)
        visit(InodeNumber{index * kChunkSize + i}, (*chunk)[i]);
    }
  }

 private:
  static constexpr size_t kChunkSize = 32;
  using Chunk = std::array<T, kChunkSize>;

  boost::unordered_flat_map<uint64_t, std::unique_ptr<Chunk>> chunks_;
};

}  // namespace nilsim::checker
