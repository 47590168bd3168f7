// All that a volume shows of itself, reduced to digests.
#pragma once

#include "engine/fs/volume.h"
#include "oracles/checker/checker.h"
#include "scenarios/judging/tree_reader.h"

namespace nilsim::scenario {

struct ObservedCheckpoint {
  CheckpointInfo info;
  std::optional<Result<uint64_t>> digest{};  // nothing if it was not read
};

struct Observation {
  Result<uint64_t> tree;
  uint64_t segments = 0;
  std::vector<ObservedCheckpoint> checkpoints{};
  std::vector<std::string> structure_errors{};  // what the checker found

  std::vector<uint64_t> snapshots{};
  TreeSize size{};  // of `tree`
};

// Every snapshot is read. Other checkpoints are read, from both ends of the list inwards, until
// so much has been seen. Only a large starting image reaches the default.
struct ReadingBudget {
  uint64_t entries = 50'000;
  uint64_t data_bytes = UINT64_MAX;

  bool trusts_clean_cursor = false;  // as in checker::Options
};

// The checker's errors, a line for each.
Result<std::vector<std::string>> structure_errors(BlockDevice& device,
                                                  checker::Cache* cache = nullptr,
                                                  bool trusts_clean_cursor = false);

// Mounts the disk read-only and reads all of it, unless its tree cannot be read.
Result<Observation> observe(BlockDevice& device, checker::Cache* cache = nullptr,
                            const model::TimeSpans& times = {}, ReadingBudget budget = {});

}  // namespace nilsim::scenario
