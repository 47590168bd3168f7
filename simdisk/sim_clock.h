#pragma once

#include "engine/clock.h"

namespace nilsim::simdisk {

// Stands still until it is moved.
class SimClock final : public Clock {
 public:
  explicit SimClock(Timestamp start = {}) : now_(start) {}

  Timestamp now() const override { return now_; }

  void step_seconds(int64_t seconds) { now_.seconds += seconds; }

  void advance_nanoseconds(uint64_t nanoseconds) {
    constexpr uint64_t kPerSecond = 1'000'000'000;
    nanoseconds += now_.nanoseconds;
    now_.seconds += static_cast<int64_t>(nanoseconds / kPerSecond);
    now_.nanoseconds = static_cast<uint32_t>(nanoseconds % kPerSecond);
  }

 private:
  Timestamp now_;
};

}  // namespace nilsim::simdisk
