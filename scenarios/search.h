#pragma once

#include "scenarios/cases/case.h"
#include "scenarios/runner.h"

namespace nilsim::scenario {

class Driver;

struct RunOptions {
  // Off, every crash state is read in full. The verdicts are the same.
  bool reuse = true;

  // Crashes before this step are not searched.
  model::Step first_searched_step = 0;

  // Otherwise only a sample of crash states has its recovery crashed in turn.
  bool crashes_every_recovery = false;

  // Otherwise the run ends at its first violation.
  bool finds_every_kind = false;

  // For a case whose target is Linux.
  Driver* driver = nullptr;

  // Asked before each crash state. The run then fails with ECANCELED.
  std::function<bool()> is_interrupted{};
};

// A violation, and where it was found.
struct Catch {
  std::optional<model::Violation> violation{};
  std::string kind{};
  model::Step step = 0;                  // that was running
  std::optional<RecordedCrash> crash{};  // if it took one
  std::shared_ptr<const Boot> boot{};

  const simdisk::CrashPlan* plan() const { return crash ? &crash->plan : nullptr; }
};

// As a Catch, the first.
struct RunResult : Catch {
  Totals totals{};
  uint64_t digest = 0;  // over operations, I/O and verdicts
  FailedOperations failures{};
  std::vector<Catch> other_kinds{};  // the first of each

  // The case had a crash, but for other I/O than this, so all crash states were searched.
  bool io_has_changed = false;

  std::vector<Catch> catches() const {
    if (!violation) return {};
    std::vector<Catch> all{*this};
    all.insert(all.end(), other_kinds.begin(), other_kinds.end());
    return all;
  }
};

// Collects the violations of one run, boot by boot. Each call returns whether the run may go on.
class Search {
 public:
  // With a `kind`, violations of other kinds are passed over.
  Search(simdisk::Faults faults, uint64_t seed, RunOptions options, std::string kind = {})
      : faults_(faults), seed_(seed), options_(std::move(options)), kind_(std::move(kind)) {}

  // The boot must have ended with no violation.
  Result<bool> judge_all_crashes(const Boot& boot);
  Result<bool> judge_crash(const Boot& boot, const simdisk::CrashPlan& plan);

  // For one that took no crash.
  void take(const Boot& boot, model::Violation violation);

  RunResult& result() { return result_; }

 private:
  using VisitPlan = std::function<bool(const simdisk::CrashPlan&)>;

  using EachPlan = std::function<void(const VisitPlan&)>;

  Result<bool> judge_sample(const Boot& boot, uint64_t fault_seed);
  Result<bool> judge_plans(const Boot& boot, bool may_blame_another, const EachPlan& for_each_plan);

  // With a CrashJudge or a KernelJudge.
  template <class Judge>
  Result<bool> judge_plans_with(Judge& judge, const Boot& boot, bool may_blame_another,
                                const EachPlan& for_each_plan);
  template <class Judge>
  Result<> take_crash(const Boot& boot, Judge& judge, const simdisk::CrashPlan& plan,
                      model::Violation violation);
  bool wants(const std::string& kind) const;
  void keep(Catch caught);
  bool is_done() const { return result_.violation && !options_.finds_every_kind; }

  simdisk::Faults faults_;
  uint64_t seed_;
  RunOptions options_;
  std::string kind_;
  RunResult result_;
};

}  // namespace nilsim::scenario
