#include "scenarios/traces/interval.h"

#include <algorithm>

namespace nilsim::traces {

LogCrash Interval::in_log(simdisk::CrashPlan plan) const {
  for (simdisk::Loss& loss : plan.losses) loss.event = requests[loss.event].number;
  return {plan.moment < requests.size() ? requests[plan.moment].number : end_entry,
          std::move(plan.losses)};
}

std::optional<simdisk::CrashPlan> Interval::plan_of(const LogCrash& crash) const {
  if (crash.entry > end_entry) return std::nullopt;
  const auto event_of = [&](uint64_t entry) -> size_t {
    return std::ranges::lower_bound(requests, entry, {}, &simdisk::LogEntry::number) -
           requests.begin();
  };
  simdisk::CrashPlan plan{event_of(crash.entry), crash.losses};
  for (simdisk::Loss& loss : plan.losses) {
    const size_t event = event_of(loss.event);
    if (event == requests.size() || requests[event].number != loss.event) return std::nullopt;
    loss.event = event;
  }
  return plan;
}

}  // namespace nilsim::traces
