// One policy on one workload at one utilisation with one seed.
#pragma once

#include "scenarios/lab/compare.h"
#include "scenarios/lab/model.h"

namespace nilsim::lab {

struct TrialSetup {
  ModelKind model = ModelKind::kEngine;
  Shape shape{};
  CleanerChoice cleaner{};
  uint64_t protection_seconds = 0;
  std::optional<SnapshotSchedule> snapshots{};
  uint32_t burst_blocks = 0;
  double rest_seconds = 0;
  uint64_t warm_up_bursts = 0;
  uint64_t measured_bursts = 0;
  uint64_t seed = 0;
};

using Bins = std::array<uint64_t, std::tuple_size_v<Histogram>>;

// Counts from the time after the warm-up.
struct Measurement {
  uint64_t user_blocks = 0;
  DiskWork work{};

  // Of the first half alone, to tell whether the state was steady.
  uint64_t early_user_blocks = 0;
  uint64_t early_written = 0;

  uint64_t sum_of_checkpoints = 0;  // over the bursts, as is the next
  uint64_t sum_of_held_blocks = 0;
  uint64_t emergency_segments = 0;
  uint64_t read_segments = 0;         // cleaned with something to move
  std::vector<uint64_t> cleanings{};  // by segment
  Bins segment_bins{};
  Bins cleaned_bins{};
};

// ENOSPC if the volume fills.
Result<Measurement> run_trial(const TrialSetup& setup, Traffic& traffic);

}  // namespace nilsim::lab
