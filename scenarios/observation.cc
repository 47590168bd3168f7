#include "scenarios/observation.h"

#include "scenarios/tree_reader.h"

namespace nilsim::scenario {

std::vector<uint64_t> Observation::snapshots() const {
  std::vector<uint64_t> numbers;
  for (const ObservedCheckpoint& each : checkpoints) {
    if (each.info.is_snapshot) numbers.push_back(raw(each.info.number));
  }
  return numbers;
}

Result<Observation> observe(const Volume& volume, bool reuse) {
  CheckpointReader reader(reuse);
  Observation observation{reader.digest(volume.tree()), TRY(volume.status()).segments};
  const std::vector<CheckpointInfo> listed = TRY(volume.checkpoints());
  for (const CheckpointInfo& info : listed) observation.checkpoints.push_back({info});
  for (size_t i = 0; i < listed.size(); ++i) {
    ObservedCheckpoint& each =
        observation.checkpoints[i % 2 == 0 ? i / 2 : listed.size() - 1 - i / 2];
    if (!each.info.is_snapshot && reader.entries_read() >= kCheckpointEntryBudget) continue;
    each.digest = volume.open_checkpoint(each.info.number).and_then([&](const Tree& tree) {
      return reader.digest(tree);
    });
  }
  return observation;
}

}  // namespace nilsim::scenario
