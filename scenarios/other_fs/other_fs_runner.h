#pragma once

#include "scenarios/linux/recorded_steps.h"
#include "scenarios/runner.h"

namespace nilsim::scenario {

// Runs operations on one of Linux's other file systems. As with DriverRunner, each boot is one
// recorded job in the guest, which the simulated disk and the model then follow step by step.
class OtherFsRunner final : public Runner {
 public:
  // apply() must be given `operations` in turn. They and the driver must outlive the runner.
  static Result<std::unique_ptr<OtherFsRunner>> prepare(const Setup& setup,
                                                        const workload::Workload& operations,
                                                        Driver& driver);

  Result<bool> can_go_on() const override;
  Verdict check_afterwards() const override { return warning_; }

 private:
  OtherFsRunner(const Setup& setup, const workload::Workload& operations, Driver& driver)
      : Runner(setup), operations_(operations), driver_(driver) {}

  Verdict boot(std::vector<uint64_t> discarded) override;
  Verdict perform(const workload::Operation& operation) override;
  Verdict shut_down() override;
  Verdict recover(model::Step running) override;
  simdisk::CrashPlan crash_of(const workload::Operation& power_cut) const override;
  model::Context context() const override { return context_; }

  guest::Job next_job() const;
  Result<> run_job();
  Result<Verdict> take_up_survivor(model::Step running);
  model::Outcome outcome_of(const workload::Operation& operation,
                            const guest::Answer& answer) const;

  const workload::Workload& operations_;
  Driver& driver_;
  Result<> trouble_;  // the host's or the machine's
  guest::JobResult result_;
  size_t answered_ = 0;
  RecordedSteps steps_;
  model::Context context_;
  Verdict warning_;
};

}  // namespace nilsim::scenario
