#pragma once

#include "scenarios/boot.h"
#include "scenarios/judging/memos.h"
#include "scenarios/judging/observation.h"
#include "scenarios/results.h"

namespace nilsim::scenario {

// What came of mounting a crashed disk.
struct Recovery {
  uint64_t checkpoint = 0;  // the latest that survived; any above it are recovery's own
  bool has_cleaned = false;
  uint64_t read_blocks = 0;  // before it wrote or flushed
  uint64_t salvaged_blocks = 0;
  std::shared_ptr<const Observation> observation{};

  // Where roll-forward makes a difference: the trees of read-only mounts with and without it.
  std::optional<std::pair<uint64_t, uint64_t>> read_only_trees{};
};

// Runs the engine's recovery on disks that are stacked on the durable image of `states`, and never
// changes them.
class Recoverer {
 public:
  Recoverer(const Boot& boot, simdisk::CrashStates& states, int64_t downtime_seconds, bool reuse);

  // The result is read back from the disk by a second mount, so it must also be whole there.
  Result<Recovery> recover(simdisk::Overlay& crashed);

  // What recovery sends to the disk.
  Result<simdisk::Trace> trace(simdisk::Overlay& crashed) const;

  // What it sends if the disk fails one request, whether or not it then gives up.
  simdisk::Trace trace_with_failure(simdisk::Overlay& crashed, simdisk::SimDisk::Request request,
                                    uint64_t skipped) const;

  // For a closer look than digests allow.
  Result<Volume> mount(BlockDevice& disk) const { return Volume::mount(disk, clock_, options_); }

  int64_t now_seconds() const { return clock_.now().seconds; }
  const MarkCounts& marks() const { return marks_; }
  const MountOptions& options() const { return options_; }

 private:
  Result<uint64_t> read_only_digest(simdisk::Overlay& crashed, bool no_recovery);

  const model::TimeSpans& times_;
  simdisk::SimClock clock_;
  MountOptions options_;
  MarkCounts marks_{};
  std::optional<checker::Cache> checked_logs_;

  Memos<std::shared_ptr<const Observation>> observations_;
  Memos<std::shared_ptr<const Observation>> observations_up_to_cursor_;
};

}  // namespace nilsim::scenario
