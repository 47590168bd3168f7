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

// Runs operations on the engine and the model side by side, with no crash, and keeps the trace and
// history that crashes are judged by afterwards. Stop at the first violation.
class Execution {
 public:
  using Verdict = std::optional<model::Violation>;

  // Makes the volume. Fails only for a setup that cannot be.
  static Result<std::unique_ptr<Execution>> prepare(const Setup& setup);

  // Call these in order: mount, apply for each operation, unmount.
  Verdict mount();
  Verdict apply(const workload::Operation& operation);
  Verdict unmount();

  const Setup& setup() const { return setup_; }
  const model::Model& model() const { return model_; }
  const model::History& history() const { return *history_; }
  const Volume& volume() const { return target_->volume(); }
  Timestamp now() const { return clock_.now(); }

  // The disk as it was before the mount, and as it is now.
  BlockDevice& base() const { return *base_; }
  simdisk::SimDisk& disk() const { return *disk_; }

  // Writes the disk as it is now, or as `crash` leaves it, as a sparse raw image.
  Result<> save_disk(const std::filesystem::path& path, const simdisk::CrashPlan* crash = nullptr);

  // The step that sent this event: 0 is the mount, and the unmount follows the operations. For the
  // trace's length, one past the last step.
  model::Step step_of(size_t event) const;

  // Whether an operation has had the volume marked as damaged.
  bool has_raised_error() const { return has_raised_error_; }

  Totals totals() const { return totals_; }
  const FailedOperations& failures() const { return failures_; }

  // Over the operations and their results.
  uint64_t digest() const { return digest_; }

 private:
  explicit Execution(const Setup& setup);

  model::Context context() const;
  Verdict guarded(const std::function<Verdict()>& step);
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
  Totals totals_{.runs = 1};
  FailedOperations failures_;
  uint64_t digest_ = 0;
  uint64_t cleaned_segments_ = 0;
  SegmentNumber head_segment_{};
  std::set<SegmentNumber> past_heads_;
  uint64_t segments_ = 0;
  bool has_raised_error_ = false;
  uint64_t steps_since_tree_check_ = 0;
};

}  // namespace nilsim::scenario
