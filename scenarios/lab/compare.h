// Compares cleaner policies in steady state (docs/cleaners.md): what `nilsim cleaner compare` does.
#pragma once

#include <filesystem>
#include <functional>
#include <map>

#include "engine/cleaner/choice.h"
#include "engine/result.h"
#include "scenarios/lab/comparison.h"

namespace nilsim::lab {

enum class ModelKind {
  kEngine,  // the real format, with all its metadata
  kIdeal,   // data blocks alone, and no protection period
};

struct SnapshotSchedule {
  double every_seconds = 0;
  uint64_t kept = 0;
};

// What is left empty takes the model's default.
struct CompareOptions {
  ModelKind model = ModelKind::kEngine;

  // Of each, only the kind, the width, age-sorting and an order of your own count.
  std::vector<CleanerChoice> policies{};

  // Names of generated workloads, or paths of workload files and fio iologs.
  std::vector<std::string> workloads{};

  // The share of the capacity that files and snapshots hold. Metadata comes on top.
  std::vector<double> utilizations{};

  uint64_t first_seed = 1;
  uint64_t seeds = 3;
  unsigned threads = 1;

  bool sorts_by_age = false;  // for all policies
  std::optional<SnapshotSchedule> snapshots{};
  std::optional<std::filesystem::path> config{};  // a nilfs_cleanerd.conf
  std::optional<double> protection_seconds{};     // in place of the one there
  std::optional<double> idle_clean_percent{};

  std::optional<uint32_t> segments{};
  std::optional<uint32_t> blocks_per_segment{};

  // The user writes this share of the capacity, syncs, and rests.
  double burst_share = 1.0 / 64;
  double rest_seconds = 1800;

  // How many times the capacity is written before measuring, and while.
  std::optional<double> warm_up{};
  std::optional<double> measure{};

  // Called by one thread at a time.
  std::function<void(uint64_t done, uint64_t total)> on_progress{};

  // Asked before each trial, by any thread. The result then has the rows that were complete.
  std::function<bool()> is_interrupted{};

  // For names in `workloads`: what a file of that name would hold.
  std::map<std::string, std::string> workload_texts{};
};

// Fails for bad input, or if the engine does. A volume that runs out of space gives a row with no
// figures. The result does not depend on the number of threads.
Result<Comparison> compare(const CompareOptions& options);

}  // namespace nilsim::lab
