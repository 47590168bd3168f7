#pragma once

#include "scenarios/linux/guest_runner.h"

namespace nilsim::scenario {

// The setup as the driver is given it: with its protocol, and with no timer or limit that could
// make a checkpoint in the middle of a write.
Setup for_driver(Setup setup);

// The driver's run passes over any other operation.
bool driver_takes(const workload::Operation& operation);

// Runs operations on Linux's NILFS2.
class DriverRunner final : public GuestRunner {
 public:
  static Result<std::unique_ptr<DriverRunner>> prepare(const Setup& setup,
                                                       const workload::Workload& operations,
                                                       Driver& driver);

  Result<bool> can_go_on() const override;

 private:
  DriverRunner(const Setup& setup, const workload::Workload& operations, Driver& driver)
      : GuestRunner(setup, operations, driver) {}

  Verdict boot(std::vector<uint64_t> discarded) override;
  Verdict perform(const workload::Operation& operation) override;
  Verdict shut_down() override;

  guest::Job next_job() const;
  Result<> run_job();
  void send_next_step();
  Verdict note_checkpoint_on_disk();
  Verdict judge_answer(const workload::Operation& operation, const guest::Answer& answer);
  void forget_cleaned_checkpoints(const workload::Operation& operation,
                                  const guest::Answer& answer);

  bool has_barriers_ = true;
};

}  // namespace nilsim::scenario
