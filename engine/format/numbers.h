// Each kind of number has its own type: mixing them is this format's classic bug.
#pragma once

#include <cstdint>
#include <type_traits>

namespace nilsim {

enum class BlockNumber : uint64_t {};       // a place on the disk
enum class VirtualBlock : uint64_t {};      // an index into the DAT; 0 is none
enum class CheckpointNumber : uint64_t {};  // from 1
enum class SegmentNumber : uint64_t {};
enum class SequenceNumber : uint64_t {};  // a segment's place in the chain of logs
enum class InodeNumber : uint64_t {};

// What a block map holds: a BlockNumber in the DAT's map, a VirtualBlock in all others. 0 is a
// hole.
enum class Pointer : uint64_t {};

template <class T>
concept Number = std::is_same_v<T, BlockNumber> || std::is_same_v<T, VirtualBlock> ||
                 std::is_same_v<T, CheckpointNumber> || std::is_same_v<T, SegmentNumber> ||
                 std::is_same_v<T, SequenceNumber> || std::is_same_v<T, InodeNumber> ||
                 std::is_same_v<T, Pointer>;

template <Number T>
constexpr uint64_t raw(T number) {
  return static_cast<uint64_t>(number);
}

template <Number T>
constexpr T operator+(T number, uint64_t distance) {
  return T{raw(number) + distance};
}

template <Number T>
constexpr uint64_t operator-(T later, T earlier) {
  return raw(later) - raw(earlier);
}

template <Number T>
constexpr T& operator++(T& number) {
  return number = number + 1;
}

// Lets fmt print them.
template <Number T>
constexpr uint64_t format_as(T number) {
  return raw(number);
}

constexpr uint64_t divide_up(uint64_t value, uint64_t divisor) {
  return value / divisor + (value % divisor != 0 ? 1 : 0);
}

}  // namespace nilsim
