#include "bench/speed.h"

#include <algorithm>
#include <chrono>

#include "bench/one_core.h"
#include "workloads/profile.h"

namespace nilsim::bench {
namespace {

using scenario::CampaignOptions;

constexpr int kMostPasses = 3;
constexpr std::chrono::seconds kLatestPassStart{40};
constexpr double kCampaignSeconds = 3;
constexpr uint64_t kBaselineRounds = 1000;

CampaignOptions small_profile() {
  CampaignOptions options;
  options.profile = "small";
  return options;
}

// Seeds differ in cost, so campaigns that are compared must have the same. The clock chooses how
// many only while `seeds` is 0.
void sample(TimedCampaign& best, CampaignOptions options, uint64_t seeds) {
  options.seeds = seeds > 0 ? seeds : UINT64_MAX;
  if (seeds == 0) options.seconds = kCampaignSeconds;
  const TimedCampaign timed = time_campaign(options);
  const uint64_t peak = std::max(best.peak_resident_bytes, timed.peak_resident_bytes);
  if (best.totals.runs == 0 || timed.seconds < best.seconds) best = timed;
  best.peak_resident_bytes = peak;
}

// What the mean crash state holds, so that neither side has more to read.
FileSet mean_files(const scenario::Totals& totals) {
  const uint64_t states = totals.crash_states;
  return {std::max<uint64_t>((totals.files_over_states + states / 2) / states, 1),
          totals.live_bytes_over_states / states};
}

void measure_on_one_core(Speeds& speeds) {
  const OneCore one_core;
  sample(speeds.one_thread, small_profile(), speeds.one_thread.totals.runs);

  speeds.baseline_files = mean_files(speeds.one_thread.totals);
  const Baseline baseline = measure_baseline(speeds.baseline_files, kBaselineRounds);
  if (baseline.rounds_per_second > speeds.baseline.rounds_per_second) speeds.baseline = baseline;

  CampaignOptions no_reuse = small_profile();
  no_reuse.reuse = false;
  sample(speeds.no_reuse, no_reuse, speeds.no_reuse.totals.runs);

  CampaignOptions longer = small_profile();
  longer.length = kLengthFactor * workload::kSmallProfileLength;
  sample(speeds.long_workloads, longer, speeds.long_workloads.totals.runs);
  sample(speeds.usual_workloads, small_profile(), speeds.long_workloads.totals.runs);
}

}  // namespace

// Whole passes take turns, so that a busy spell on the machine does not fall on one figure alone.
Speeds measure_speeds() {
  const auto latest_start = std::chrono::steady_clock::now() + kLatestPassStart;
  CampaignOptions two_threads = small_profile();
  two_threads.threads = 2;

  Speeds speeds;
  do {
    measure_on_one_core(speeds);
    sample(speeds.two_threads, two_threads, speeds.one_thread.totals.runs);
  } while (++speeds.passes < kMostPasses && std::chrono::steady_clock::now() < latest_start);
  return speeds;
}

}  // namespace nilsim::bench
