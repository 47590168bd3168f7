#pragma once

#include <filesystem>

#include "oracles/model/history.h"
#include "oracles/model/promises.h"
#include "oracles/model/time_spans.h"
#include "scenarios/setup.h"
#include "simdisk/crash_plan.h"
#include "simdisk/sim_clock.h"

namespace nilsim::scenario {

// All that the crashes of one boot are judged by, whatever ran it: the disk, its trace, and the
// model's history. A copy of a boot that has ended stays as it is while the run goes on.
class Boot {
 public:
  const Setup& setup() const { return setup_; }
  const model::Model& model() const { return model_; }
  const model::History& history() const { return *history_; }
  const model::Promises& promises() const { return promises_.value(); }  // for any but NILFS2
  const model::TimeSpans& times() const { return times_; }
  Timestamp now() const { return clock_.now(); }

  // The disk as it was before the mount, and as it is now.
  simdisk::Overlay& base() const { return *base_; }
  simdisk::SimDisk& disk() const { return *disk_; }

  // Set once an operation has ended the boot.
  const std::optional<simdisk::CrashPlan>& cut() const { return cut_; }

  // The step at which the boot began: 0, or the operation that ended the one before.
  model::Step first_step() const { return first_step_; }

  // The step that sent this event: a mount has the boot's first, and the unmount follows the
  // operations. For the trace's length, one past the last step.
  model::Step step_of(size_t event) const;

  // Tells this boot's trace from any other.
  uint64_t trace_digest() const;

  // Blocks written since the last few checkpoints before this event, which recovery may have to
  // read. Nothing if a starting image's own logs may be among them.
  std::optional<uint64_t> recent_blocks(size_t event) const;

  // Whether an operation has had the volume marked as damaged.
  bool has_raised_error() const { return has_raised_error_; }

  // Calls `use` with the disk as it is now, or as `crash` leaves it.
  Result<> with_disk(const simdisk::CrashPlan* crash,
                     const std::function<Result<>(BlockDevice&)>& use) const;

  // Writes that disk as a sparse raw image.
  Result<> save_disk(const std::filesystem::path& path,
                     const simdisk::CrashPlan* crash = nullptr) const;

 protected:
  explicit Boot(const Setup& setup);

  Result<> make_disk();
  void start_from(simdisk::Overlay volume);

  // Returns what the step has sent.
  std::span<const simdisk::Event> end_step();

  // The crash that a power-cut operation stands for.
  simdisk::CrashPlan plan_of(const workload::Operation& power_cut) const;

  // Starts a new trace on what `cut_` leaves.
  Result<> adopt_crashed_disk();

  Setup setup_;
  simdisk::SimClock clock_;
  model::Model model_;
  std::optional<model::History> history_;
  std::optional<model::Promises> promises_;
  model::TimeSpans times_;
  std::optional<simdisk::CrashPlan> cut_;
  bool has_raised_error_ = false;

  // Off where no two runs write the same bytes, so that places alone tell traces apart.
  bool has_repeatable_contents_ = true;

 private:
  std::shared_ptr<simdisk::Overlay> base_;
  std::shared_ptr<simdisk::SimDisk> disk_;
  model::Step first_step_ = 0;
  std::vector<size_t> events_after_step_;

  // Blocks written before each event, and before each step that made a checkpoint; over all boots.
  std::vector<uint64_t> blocks_before_event_{0};
  std::vector<uint64_t> blocks_before_checkpoint_;
  uint64_t counted_checkpoint_ = 0;
};

}  // namespace nilsim::scenario
