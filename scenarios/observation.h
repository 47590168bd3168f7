// All that a volume shows of itself, reduced to digests.
#pragma once

#include "engine/fs/volume.h"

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

  std::vector<uint64_t> snapshots() const;
};

// Every snapshot is read. Other checkpoints are read, from both ends of the list inwards, until
// this many entries have been seen, which only a large starting image reaches.
constexpr uint64_t kCheckpointEntryBudget = 50'000;

// `volume` is a read-only mount of `device`.
Result<Observation> observe(const Volume& volume, BlockDevice& device, bool reuse);

}  // namespace nilsim::scenario
