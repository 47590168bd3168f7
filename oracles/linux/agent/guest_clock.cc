#include "oracles/linux/agent/guest_clock.h"

#include <algorithm>
#include <ctime>
#include <stdexcept>

#include "oracles/linux/agent/system.h"

namespace nilsim::guest {
namespace {

constexpr int64_t kSecond = 1'000'000'000;
constexpr int64_t kOperationStep = 10'000'000;

// The kernel takes no time before its own uptime, or after 2232.
constexpr int64_t kEarliestSecond = 31'536'000;
constexpr int64_t kLatestSecond = 7'258'118'400;

// Setting the clock also sets the coarse one, from which files get their times.
model::Time set_clock(int64_t nanoseconds) {
  const timespec time{nanoseconds / kSecond, nanoseconds % kSecond};
  must(::clock_settime(CLOCK_REALTIME, &time), "set the clock");
  return {time.tv_sec, static_cast<uint32_t>(time.tv_nsec)};
}

int64_t in_range(int64_t seconds) { return std::clamp(seconds, kEarliestSecond, kLatestSecond); }

}  // namespace

GuestClock::GuestClock(std::optional<int64_t> start)
    : runs_(start.has_value()), set_at_(in_range(start.value_or(kFirstSecond)) * kSecond) {
  set_clock(set_at_);
}

model::Time GuestClock::now() {
  timespec time{};
  must(::clock_gettime(CLOCK_REALTIME, &time), "read the clock");
  return {time.tv_sec, static_cast<uint32_t>(time.tv_nsec)};
}

model::Time GuestClock::begin(const workload::Operation& operation) {
  if (!runs_) {
    if (++operations_ > kMostOperations)
      throw std::runtime_error("the job has too many operations");
    return set_clock(time_of_operation(operations_).seconds * kSecond);
  }
  const model::Time present = now();
  int64_t next = present.seconds * kSecond + present.nanoseconds + kOperationStep;
  if (operation.kind == workload::Kind::kClock) {
    shown_[set_at_] = next;
    const int64_t step = std::clamp(operation.time.seconds, -kLatestSecond, kLatestSecond);
    set_at_ = next = in_range(next / kSecond + step) * kSecond + next % kSecond;
  }
  // Ahead of a span, it leaves the operation a second to run in.
  const int64_t wanted = next;
  for (const auto& [first, end] : shown_) {
    if (next < end && next + kSecond > first) next = end;
  }
  if (next != wanted && set_at_ == wanted) set_at_ = next;
  return set_clock(next);
}

}  // namespace nilsim::guest
