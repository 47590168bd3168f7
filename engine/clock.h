// The engine's only source of time.
#pragma once

#include <compare>
#include <cstdint>

namespace nilsim {

// Since 1970 UTC.
struct Timestamp {
  int64_t seconds = 0;
  uint32_t nanoseconds = 0;

  auto operator<=>(const Timestamp&) const = default;
};

class Clock {
 public:
  virtual ~Clock() = default;

  // May go backwards.
  virtual Timestamp now() const = 0;
};

}  // namespace nilsim
