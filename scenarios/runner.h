#pragma once

#include "scenarios/boot.h"
#include "scenarios/results.h"

namespace nilsim::scenario {

// The operations that returned an errno, rightly or not.
struct FailedOperations {
  uint64_t count = 0;
  std::string first{};
};

// Runs operations on a target and the model side by side. Stop at the first violation.
//
// A run has one or more boots. A power-cut operation ends one, and so does an I/O error that
// reaches the caller. As a Boot, it is the present one.
class Runner : public Boot {
 public:
  using Verdict = std::optional<model::Violation>;

  virtual ~Runner() = default;

  // Call these in order: mount, apply for each operation, unmount.
  Verdict mount();
  Verdict apply(const workload::Operation& operation);
  Verdict unmount();

  // Once cut() is set, call this before anything else: it mounts what that crash leaves, and takes
  // the model back to it.
  Verdict restart();

  // False if the target can take no further step, through no fault of its own. The boot's crashes
  // can still be judged.
  virtual Result<bool> can_go_on() const { return true; }

  // What else there is to check once the volume is unmounted.
  virtual Verdict check_afterwards() const { return std::nullopt; }

  Totals totals() const { return totals_; }
  const FailedOperations& failures() const { return failures_; }

  // The errno of the last operation that ran to its end, or 0.
  int last_error() const { return last_error_; }

  // Over the operations and their results.
  uint64_t digest() const { return digest_; }

 protected:
  using Boot::Boot;

  // Mounts the disk and begins the history, which is given `discarded`.
  virtual Verdict boot(std::vector<uint64_t> discarded) = 0;

  // Any operation but a power cut.
  virtual Verdict perform(const workload::Operation& operation) = 0;
  virtual Verdict shut_down() = 0;
  virtual void power_off() {}
  virtual simdisk::CrashPlan crash_of(const workload::Operation& power_cut) const {
    return plan_of(power_cut);
  }

  // Judges what the cut during step `running` left, takes the model back to it, and boots.
  virtual Verdict recover(model::Step running);
  virtual model::Context context() const = 0;

  // Takes the model and the history one step on.
  Verdict judge_outcome(const workload::Operation& operation, const Result<model::Outcome>& found);
  void pass_over();

  Totals totals_{.runs = 1};

 private:
  Verdict guarded(const std::function<Verdict()>& step);

  FailedOperations failures_;
  int last_error_ = 0;
  uint64_t digest_ = 0;
};

// Told of each boot that ends with no violation. Returns whether to go on.
using VisitBoot = std::function<Result<bool>(const Boot&)>;

// Takes a runner from its first mount to its first violation, or to the end.
Result<Runner::Verdict> run_boots(Runner& runner, const workload::Workload& operations,
                                  const VisitBoot& visit);

}  // namespace nilsim::scenario
