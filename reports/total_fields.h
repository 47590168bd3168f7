// Where the JSON report has each of the totals that are not at its top.
#pragma once

#include "scenarios/results.h"

namespace nilsim::report {

struct TotalField {
  const char* group;
  const char* name;
  uint64_t scenario::Totals::* field;
};

inline constexpr auto kTotalFields = [] {
  using T = scenario::Totals;
  return std::to_array<TotalField>({
      {"reached", "runs_that_wrapped", &T::runs_that_wrapped},
      {"reached", "runs_that_moved_blocks", &T::runs_that_moved_blocks},
      {"reached", "runs_that_filled", &T::runs_that_filled},
      {"reached", "runs_that_resized", &T::runs_that_resized},
      {"reached", "runs_that_retired_a_segment", &T::runs_that_retired_a_segment},
      {"reached", "rolled_forward_states", &T::rolled_forward_states},
      {"reached", "states_within_recovery", &T::states_within_recovery},
      {"reached", "breach_states", &T::breach_states},
      {"reached", "restarts", &T::restarts},
      {"reached", "failed_requests", &T::failed_requests},
      {"reached", "files_over_states", &T::files_over_states},
      {"reached", "live_bytes_over_states", &T::live_bytes_over_states},
      {"reached", "states_with_lost_writes", &T::states_with_lost_writes},
      {"reached", "states_with_torn_writes", &T::states_with_torn_writes},
      {"reached", "clock_jumps", &T::clock_jumps},
      {"intervals", "exhaustive", &T::exhaustive_intervals},
      {"intervals", "sampled", &T::sampled_intervals},
      {"sent", "flushes", &T::flushes},
      {"sent", "forced_writes", &T::forced_writes},
      {"targets", "runs_on_linux", &T::runs_on_linux},
  });
}();

}  // namespace nilsim::report
