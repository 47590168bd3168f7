// Random choices that are the same with every compiler and standard library.
#pragma once

#include <cstdint>
#include <initializer_list>
#include <iterator>

namespace nilsim::workload {

// The output function of SplitMix64 (Steele, Lea and Flood). Stored workloads depend on it.
constexpr uint64_t scramble(uint64_t value) {
  value = (value ^ (value >> 30U)) * 0xBF58476D1CE4E5B9;
  value = (value ^ (value >> 27U)) * 0x94D049BB133111EB;
  return value ^ (value >> 31U);
}

// Separate streams keep a change in how one thing is drawn from disturbing the others.
enum class Stream : uint64_t { kWorkload = 1, kGeometry, kFaults, kSwarm };

// C++ leaves the order of a call's arguments and of an operator's operands open: draw at most once
// in an expression, or inside braces.
class Random {
 public:
  Random(uint64_t seed, Stream stream)
      : state_(scramble(scramble(seed) + static_cast<uint64_t>(stream))) {}

  uint64_t next() { return scramble(state_ += 0x9E3779B97F4A7C15); }
  uint64_t below(uint64_t bound) { return next() % bound; }
  uint64_t between(uint64_t low, uint64_t high) { return low + below(high - low + 1); }
  bool one_in(uint64_t count) { return below(count) == 0; }

  template <class Range>
  const auto& pick(const Range& range) {
    return std::data(range)[below(std::size(range))];
  }

  template <class T>
  T pick(std::initializer_list<T> values) {
    return values.begin()[below(values.size())];
  }

 private:
  uint64_t state_;
};

}  // namespace nilsim::workload
