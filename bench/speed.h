// Measures the profile `small` and the baseline side by side.
#pragma once

#include "bench/baseline.h"
#include "bench/timed_campaign.h"

namespace nilsim::bench {

constexpr uint64_t kLengthFactor = 10;

// Each is the fastest of its passes, with the highest of their peaks of memory.
struct Speeds {
  int passes = 0;
  FileSet baseline_files{};
  Baseline baseline{};
  TimedCampaign one_thread{};
  TimedCampaign two_threads{};  // on one_thread's seeds
  TimedCampaign no_reuse{};
  TimedCampaign long_workloads{};
  TimedCampaign usual_workloads{};  // on long_workloads' seeds
};

Speeds measure_speeds();

}  // namespace nilsim::bench
