#pragma once

#include "scenarios/linux/recorded_steps.h"
#include "scenarios/runner.h"

namespace nilsim::scenario {

// The setup as the driver is given it: with its protocol, and with no timer or limit that could
// make a checkpoint in the middle of a write.
Setup for_driver(Setup setup);

// The driver's run passes over any other operation.
bool driver_takes(const workload::Operation& operation);

// Runs operations on the real driver. Each boot is one recorded job in the guest, which the
// simulated disk and the model then follow step by step.
class DriverRunner final : public Runner {
 public:
  // apply() must be given `operations` in turn. They and the driver must outlive the runner.
  static Result<std::unique_ptr<DriverRunner>> prepare(const Setup& setup,
                                                       const workload::Workload& operations,
                                                       Driver& driver);

  Result<bool> can_go_on() const override;
  Verdict check_afterwards() const override;

 private:
  DriverRunner(const Setup& setup, const workload::Workload& operations, Driver& driver)
      : Runner(setup), operations_(operations), driver_(driver) {}

  Verdict boot(std::vector<uint64_t> discarded) override;
  Verdict perform(const workload::Operation& operation) override;
  Verdict shut_down() override;
  model::Context context() const override { return context_; }

  guest::Job next_job() const;
  Result<> run_job();
  void send_next_step();
  Verdict note_checkpoint_on_disk();
  Verdict judge_answer(const workload::Operation& operation, const guest::Answer& answer);
  void forget_cleaned_checkpoints(const workload::Operation& operation,
                                  const guest::Answer& answer);

  const workload::Workload& operations_;
  Driver& driver_;
  Result<> trouble_;  // the host's or the machine's
  guest::JobResult result_;
  size_t answered_ = 0;
  RecordedSteps steps_;
  model::Context context_;
  bool has_barriers_ = true;
  Verdict warning_;
};

}  // namespace nilsim::scenario
