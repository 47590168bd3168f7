// A check of the user's own, on what each crash leaves.
#pragma once

#include "engine/fs/volume.h"
#include "scenarios/boot.h"
#include "simdisk/crash_states.h"

namespace nilsim::scenario {

// One crash state. It is recovered when first looked at, and until then costs next to nothing. Not
// for use by two threads, nor by another while its run goes on.
class CrashedVolume {
 public:
  CrashedVolume(std::shared_ptr<const Boot> boot, simdisk::CrashPlan plan)
      : boot_(std::move(boot)), plan_(std::move(plan)) {}

  const Boot& boot() const { return *boot_; }
  const simdisk::CrashPlan& plan() const { return plan_; }

  // The operation that had begun and not returned, from 1. All before it had returned.
  model::Step step() const { return boot_->step_of(plan_.moment); }

  // Whether the power failed while the volume recovered from an earlier crash.
  bool is_within_recovery() const { return step() > 0 && step() == boot_->first_step(); }

  // Mounted on a copy of the disk.
  Result<const Volume*> volume();
  Result<uint64_t> tree_digest();

  // Frees what volume() has built.
  void forget() { recovered_.reset(); }

 private:
  struct Recovered {
    simdisk::CrashStates states;
    simdisk::SimClock clock;
    std::optional<simdisk::CrashState> state{};
    std::optional<Volume> volume{};
  };

  std::shared_ptr<const Boot> boot_;
  simdisk::CrashPlan plan_;
  std::unique_ptr<Recovered> recovered_;
};

struct OwnCheck {
  // Called for each distinct disk in each step, by any thread, and again while a case is shrunk.
  std::function<std::optional<model::Violation>(const std::shared_ptr<CrashedVolume>&)> judge;

  // Otherwise a workload with operations left out may fail it rightly, and so is not shrunk.
  bool holds_for_any_workload = false;
};

// What a check returns that fails. `name` tells its failures from those of others.
model::Violation own_violation(const std::string& reason, std::string name = {});

}  // namespace nilsim::scenario
