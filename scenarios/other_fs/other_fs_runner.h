#pragma once

#include "scenarios/linux/guest_runner.h"

namespace nilsim::scenario {

// Runs operations on one of Linux's other file systems.
class OtherFsRunner final : public GuestRunner {
 public:
  static Result<std::unique_ptr<OtherFsRunner>> prepare(const Setup& setup,
                                                        const workload::Workload& operations,
                                                        Driver& driver);

  Result<bool> can_go_on() const override;

 private:
  OtherFsRunner(const Setup& setup, const workload::Workload& operations, Driver& driver)
      : GuestRunner(setup, operations, driver) {}

  Verdict boot(std::vector<uint64_t> discarded) override;
  Verdict perform(const workload::Operation& operation) override;
  Verdict shut_down() override;
  Verdict recover(model::Step running) override;
  simdisk::CrashPlan crash_of(const workload::Operation& power_cut) const override;

  guest::Job next_job() const;
  Result<> run_job();
  Result<Verdict> take_up_survivor(model::Step running);
  model::Outcome outcome_of(const workload::Operation& operation,
                            const guest::Answer& answer) const;
};

}  // namespace nilsim::scenario
