#include "scenarios/judging/observation.h"

#include <fmt/core.h>

#include "scenarios/judging/tree_reader.h"
#include "simdisk/sim_clock.h"
#include "workloads/text.h"

namespace nilsim::scenario {
namespace {

// Scrubbing reads every log, which on a large starting image would take most of the run.
constexpr uint64_t kLargestScrubbedVolume = uint64_t{32} << 20U;

const simdisk::SimClock kStopped;

// As with cp=N, which takes another way into the engine than a snapshot beside its volume.
Result<Tree> mount_alone(BlockDevice& device, CheckpointNumber snapshot) {
  return TRY(Volume::mount(device, kStopped, {.read_only = true, .snapshot = snapshot})).tree();
}

}  // namespace

Result<std::vector<std::string>> structure_errors(BlockDevice& device, checker::Cache* cache,
                                                  bool trusts_clean_cursor) {
  const checker::Report report =
      TRY(checker::check(device, {.scrub = device.size_bytes() <= kLargestScrubbedVolume,
                                  .cache = cache,
                                  .trusts_clean_cursor = trusts_clean_cursor}));
  std::vector<std::string> lines;
  for (const checker::Finding& each : report.findings) {
    if (each.severity != checker::Severity::kError) continue;
    std::string& line = lines.emplace_back(fmt::format("{}: {}", each.rule, each.structure));
    if (each.inode) line += fmt::format(", inode {}", *each.inode);
    if (!each.path.empty()) line += ", " + workload::escape(each.path);
    if (each.block) line += fmt::format(", block {}", *each.block);
    line += ": " + each.message;
  }
  return lines;
}

Result<Observation> observe(BlockDevice& device, checker::Cache* cache,
                            const model::TimeSpans& times, ReadingBudget budget) {
  const Volume volume = TRY(Volume::mount(device, kStopped, {.read_only = true}));
  CheckpointReader reader(&times);
  Observation observation{reader.digest(volume.tree()), TRY(volume.status()).segments};
  observation.size = reader.size();
  if (!observation.tree) return observation;
  const std::vector<CheckpointInfo> listed = TRY(volume.checkpoints());
  std::vector<uint64_t>& snapshots = observation.snapshots;
  for (const CheckpointInfo& info : listed) {
    observation.checkpoints.push_back({info});
    if (info.is_snapshot) snapshots.push_back(raw(info.number));
  }
  const uint64_t newest_snapshot = snapshots.empty() ? 0 : snapshots.back();
  for (size_t i = 0; i < listed.size(); ++i) {
    ObservedCheckpoint& each =
        observation.checkpoints[i % 2 == 0 ? i / 2 : listed.size() - 1 - i / 2];
    const bool is_spent =
        reader.entries_read() >= budget.entries || reader.bytes_read() >= budget.data_bytes;
    if (is_spent && !each.info.is_snapshot) continue;
    const CheckpointNumber number = each.info.number;
    const Result<Tree> tree = raw(number) == newest_snapshot ? mount_alone(device, number)
                                                             : volume.open_checkpoint(number);
    each.digest = tree.and_then([&](const Tree& opened) { return reader.digest(opened); });
  }
  observation.structure_errors = TRY(structure_errors(device, cache, budget.trusts_clean_cursor));
  return observation;
}

}  // namespace nilsim::scenario
