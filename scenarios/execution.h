#pragma once

#include <filesystem>
#include <set>

#include "oracles/model/history.h"
#include "scenarios/engine_target.h"
#include "scenarios/results.h"
#include "scenarios/setup.h"
#include "scenarios/slow_listing.h"
#include "simdisk/crash_plan.h"

namespace nilsim::scenario {

// The operations that returned an errno, rightly or not.
struct FailedOperations {
  uint64_t count = 0;
  std::string first{};
};

// Runs operations on the engine and the model side by side, and keeps the trace and history that
// crashes are judged by afterwards. Stop at the first violation.
//
// A run has one or more boots. A power-cut operation ends one, and so does an I/O error that
// reaches the caller. The disk, its trace and the history are those of the present boot.
class Execution {
 public:
  using Verdict = std::optional<model::Violation>;

  // Makes the volume. Fails only for a setup that cannot be.
  static Result<std::unique_ptr<Execution>> prepare(const Setup& setup);

  // Call these in order: mount, apply for each operation, unmount.
  Verdict mount();
  Verdict apply(const workload::Operation& operation);
  Verdict unmount();

  // Set once an operation has ended the boot. Call restart() before anything else: it mounts what
  // that crash leaves, and takes the model back to it.
  const std::optional<simdisk::CrashPlan>& cut() const { return cut_; }
  Verdict restart();

  // Tells this boot's trace from any other.
  uint64_t trace_digest() const;

  // Blocks written since the last few checkpoints before this event, which recovery may have to
  // read. Nothing if a starting image's own logs may be among them.
  std::optional<uint64_t> recent_blocks(size_t event) const;

  const Setup& setup() const { return setup_; }
  const model::Model& model() const { return model_; }
  const model::History& history() const { return *history_; }
  const Volume& volume() const { return target_->volume(); }
  Timestamp now() const { return clock_.now(); }

  // The disk as it was before the mount, and as it is now.
  simdisk::Overlay& base() const { return *base_; }
  simdisk::SimDisk& disk() const { return *disk_; }

  // Writes the disk as it is now, or as `crash` leaves it, as a sparse raw image.
  Result<> save_disk(const std::filesystem::path& path, const simdisk::CrashPlan* crash = nullptr);

  // The step that sent this event: 0 is the first mount, a later mount shares the number of the
  // operation that led to it, and the unmount follows the operations. For the trace's length, one
  // past the last step.
  model::Step step_of(size_t event) const;

  uint64_t most_inodes() const { return most_inodes_; }

  // Whether an operation has had the volume marked as damaged.
  bool has_raised_error() const { return has_raised_error_; }

  Totals totals() const { return totals_; }
  const FailedOperations& failures() const { return failures_; }

  // Over the operations and their results.
  uint64_t digest() const { return digest_; }

 private:
  explicit Execution(const Setup& setup);

  model::Context context() const;
  MountOptions mount_options();
  Verdict guarded(const std::function<Verdict()>& step);
  void end_step();
  Verdict boot(std::vector<uint64_t> discarded);
  void cut_power(const workload::Operation& operation);
  void interrupt(const workload::Operation& operation);
  Result<> adopt_crashed_disk();
  Verdict judge_outcome(const workload::Operation& operation, const Result<model::Outcome>& found);
  Verdict check_volume(const workload::Operation& operation);
  Verdict check_snapshots(const workload::Operation& operation, bool has_cleaned) const;
  void note_progress(const VolumeStatus& status);

  Setup setup_;
  simdisk::SimClock clock_;
  std::unique_ptr<simdisk::Overlay> base_;
  std::unique_ptr<simdisk::SimDisk> disk_;
  model::Model model_;
  std::optional<model::History> history_;
  std::optional<EngineTarget> target_;
  SlowListing slow_listing_;
  std::vector<size_t> events_after_step_;
  std::optional<simdisk::CrashPlan> cut_;
  uint64_t earlier_failed_writes_ = 0;

  // Blocks written before each event, and before each step that made a checkpoint; over all boots.
  std::vector<uint64_t> blocks_before_event_{0};
  std::vector<uint64_t> blocks_before_checkpoint_;
  uint64_t counted_checkpoint_ = 0;
  Totals totals_{.runs = 1};
  FailedOperations failures_;
  uint64_t digest_ = 0;
  uint64_t cleaned_segments_ = 0;
  SegmentNumber head_segment_{};
  std::set<SegmentNumber> past_heads_;
  uint64_t segments_ = 0;
  uint64_t most_inodes_ = 0;
  bool has_raised_error_ = false;
  uint64_t steps_since_tree_check_ = 0;
};

}  // namespace nilsim::scenario
