#include "scenarios/run.h"

#include "scenarios/crash_judge.h"
#include "scenarios/progress.h"
#include "simdisk/breaches.h"

namespace nilsim::scenario {
namespace {

using simdisk::CrashPlan;
using simdisk::hash_pair;
using VisitPlan = std::function<bool(const CrashPlan&)>;

// Told of each boot that ends with no violation. Returns whether to go on.
using VisitBoot = std::function<Result<bool>(const Execution&)>;

void set_violation(RunResult& result, model::Violation violation, model::Step step) {
  result.digest = hash_pair(result.digest, simdisk::hash_text(violation.summary));
  result.violation = std::move(violation);
  result.step = step;
}

JudgeOptions judge_options(simdisk::Faults faults, uint64_t seed, const RunOptions& options) {
  JudgeOptions chosen{.faults = faults, .reuse = options.reuse};
  constexpr int64_t kDay = 86400;
  if (faults.clock)
    chosen.downtime_seconds = workload::Random(seed, workload::Stream::kFaults)
                                  .pick<int64_t>({-365 * kDay, -61, -1, kDay});
  if (options.crashes_every_recovery) chosen.states_per_crashed_recovery = 1;
  return chosen;
}

Result<RunResult> judge_plans(const Execution& execution, const JudgeOptions& options,
                              const std::function<void(const VisitPlan&)>& for_each_plan) {
  RunResult result;
  CrashJudge judge(execution, options);
  std::optional<Error> error;
  for_each_plan([&](const CrashPlan& plan) {
    if (error || result.violation) return false;
    auto verdict = judge.judge(plan);
    if (!verdict) {
      error = verdict.error();
    } else if (*verdict) {
      set_violation(result, std::move(**verdict), execution.step_of(plan.moment));
      result.crash = {plan, execution.trace_digest()};
    }
    return !error && !result.violation;
  });
  if (error) return Failure(*error);
  result.totals = judge.totals();
  result.digest = hash_pair(result.digest, judge.digest());
  return result;
}

Result<Executed> execute_boots(const Setup& setup, const workload::Workload& operations,
                               const VisitBoot& visit) {
  std::unique_ptr<Execution> execution = TRY(Execution::prepare(setup));
  Execution::Verdict verdict = execution->mount();
  for (auto each = operations.begin(); !verdict && each != operations.end(); ++each) {
    verdict = execution->apply(*each);
    if (verdict || !execution->cut()) continue;
    if (!TRY(visit(*execution))) return Executed{std::move(execution), {}};
    verdict = execution->restart();
  }
  if (!verdict) verdict = execution->unmount();
  if (!verdict && TRY(visit(*execution))) verdict = check_space_returns(*execution);
  return Executed{std::move(execution), std::move(verdict)};
}

// `search` is given each boot in turn, until it finds a violation.
Result<RunResult> run_with(const Case& recorded,
                           const std::function<Result<RunResult>(const Execution&)>& search) {
  RunResult result;
  auto [execution, violation] = TRY(execute_boots(
      recorded.setup, recorded.operations, [&](const Execution& boot) -> Result<bool> {
        RunResult searched = TRY(search(boot));
        searched.totals += result.totals;
        searched.digest = hash_pair(result.digest, searched.digest);
        result = std::move(searched);
        return !result.violation;
      }));
  result.totals += execution->totals();
  result.digest =
      hash_pair(hash_pair(result.digest, execution->digest()), execution->trace_digest());
  result.failures = execution->failures();
  if (violation) set_violation(result, std::move(*violation), execution->model().step());
  return result;
}

}  // namespace

Case generate_case(uint64_t seed, const Setup& setup, simdisk::Faults faults) {
  workload::Random random(seed, workload::Stream::kWorkload);
  const workload::Style style = workload::Style::draw(random, setup.rules().shape);
  return {setup, model::generate(random, style, setup.rules(), setup.origin()), faults, seed};
}

Result<Executed> execute(const Setup& setup, const workload::Workload& operations,
                         std::optional<uint64_t> last_boot) {
  return execute_boots(setup, operations, [&](const Execution& boot) {
    return boot.cut() && boot.trace_digest() != last_boot;
  });
}

Result<RunResult> search_crashes(const Execution& execution, simdisk::Faults faults, uint64_t seed,
                                 const RunOptions& options) {
  const simdisk::SimDisk& disk = execution.disk();
  const uint64_t fault_seed =
      workload::Random(seed, workload::Stream::kFaults).next() + execution.history().first();
  simdisk::Coverage coverage;
  RunResult result =
      TRY(judge_plans(execution, judge_options(faults, seed, options), [&](const VisitPlan& visit) {
        // The crash that the run goes on from takes its turn among the others.
        std::optional<CrashPlan> cut = execution.cut();
        coverage =
            for_each_crash_plan(disk.trace(), faults, fault_seed, [&](const CrashPlan& plan) {
              if (cut && cut->moment < plan.moment) visit(*std::exchange(cut, std::nullopt));
              return execution.step_of(plan.moment) < options.first_searched_step || visit(plan);
            });
        if (cut) visit(*cut);
        for_each_breach_plan(disk.trace(), faults, fault_seed,
                             disk.size_bytes() / disk.unit_bytes(), visit);
      }));
  result.totals.exhaustive_intervals = coverage.exhaustive_intervals;
  result.totals.sampled_intervals = coverage.sampled_intervals;
  return result;
}

Result<RunResult> run(const Case& recorded, const RunOptions& options) {
  RunOptions thorough = options;
  if (recorded.crash) {
    thorough.crashes_every_recovery = true;
    bool has_found_boot = false;
    RunResult result = TRY(run_with(recorded, [&](const Execution& boot) -> Result<RunResult> {
      if (boot.trace_digest() != recorded.crash->trace_digest) return RunResult{};
      has_found_boot = true;
      TRY(check_plan(boot.disk().trace(), recorded.crash->plan));
      return judge_plans(boot, judge_options(recorded.faults, recorded.seed, thorough),
                         [&](const VisitPlan& visit) { visit(recorded.crash->plan); });
    }));
    if (has_found_boot || result.violation) return result;
  }
  // It costs a hundred times as much, which only a shrunk case can afford.
  constexpr size_t kLongestThorough = 32;
  if (recorded.operations.size() > kLongestThorough) thorough = options;
  RunResult result = TRY(run_with(recorded, [&](const Execution& boot) {
    return boot.model().step() + 1 < options.first_searched_step
               ? RunResult{}
               : search_crashes(boot, recorded.faults, recorded.seed, thorough);
  }));
  result.io_has_changed = recorded.crash.has_value();
  return result;
}

}  // namespace nilsim::scenario
