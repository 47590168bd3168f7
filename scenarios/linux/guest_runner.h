#pragma once

#include "scenarios/linux/recorded_steps.h"
#include "scenarios/runner.h"

namespace nilsim::scenario {

// Runs operations on a real driver. Each boot is one recorded job in the guest, which the simulated
// disk and the model then follow step by step.
class GuestRunner : public Runner {
 public:
  Verdict check_afterwards() const override { return warning_; }

 protected:
  // apply() must be given `operations` in turn. They and the driver must outlive the runner.
  GuestRunner(const Setup& setup, const workload::Workload& operations, Driver& driver);

  model::Context context() const override { return context_; }

  // For the job of a new boot, which has just run on base().
  Result<> follow(guest::JobResult result);
  Verdict failure_of_mount() const;

  // Takes the clock on to the answer's end. If the job had stopped, it passes the operation over.
  tl::expected<const guest::Answer*, model::Violation> next_answer(
      const workload::Operation& operation);

  const workload::Workload& operations_;
  Driver& driver_;
  Result<> trouble_;  // the host's or the machine's
  guest::JobResult result_;
  size_t answered_ = 0;
  RecordedSteps steps_;
  model::Context context_;

 private:
  Verdict warning_;
};

}  // namespace nilsim::scenario
