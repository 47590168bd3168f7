#pragma once

#include <set>

#include "scenarios/engine_target.h"
#include "scenarios/judging/slow_listing.h"
#include "scenarios/runner.h"

namespace nilsim::scenario {

// Runs operations on the engine, and compares the whole volume with the model as it goes.
class Execution final : public Runner {
 public:
  // Makes the volume. Fails only for a setup that cannot be.
  static Result<std::unique_ptr<Execution>> prepare(const Setup& setup);

  const EngineTarget& target() const { return *target_; }
  const Volume& volume() const { return target_->volume(); }
  uint64_t most_inodes() const { return most_inodes_; }

  Verdict check_afterwards() const override;

 private:
  explicit Execution(const Setup& setup) : Runner(setup) {}

  Verdict boot(std::vector<uint64_t> discarded) override;
  Verdict perform(const workload::Operation& operation) override;
  Verdict shut_down() override;
  void power_off() override;
  model::Context context() const override;

  MountOptions mount_options();
  void interrupt(const workload::Operation& operation);
  Verdict judge_answer(const workload::Operation& operation, const Result<model::Outcome>& found);
  Verdict check_volume(const workload::Operation& operation);
  Verdict check_snapshots(const workload::Operation& operation, bool has_cleaned) const;
  void note_progress(const VolumeStatus& status);

  std::optional<EngineTarget> target_;
  SlowListing slow_listing_;
  uint64_t earlier_failed_writes_ = 0;
  uint64_t cleaned_segments_ = 0;
  SegmentNumber head_segment_{};
  std::set<SegmentNumber> past_heads_;
  uint64_t segments_ = 0;
  uint64_t most_inodes_ = 0;
  uint64_t steps_since_tree_check_ = 0;
};

}  // namespace nilsim::scenario
