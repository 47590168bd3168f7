#include "scenarios/run.h"

#include "scenarios/crash_judge.h"

namespace nilsim::scenario {
namespace {

using simdisk::CrashPlan;
using simdisk::hash_pair;
using VisitPlan = std::function<bool(const CrashPlan&)>;

RunResult result_without_crashes(const Execution& execution) {
  return {execution.totals(), hash_pair(execution.digest(), execution.disk().trace().digest()),
          execution.failures()};
}

void set_violation(RunResult& result, model::Violation violation, model::Step step) {
  result.digest = hash_pair(result.digest, simdisk::hash_text(violation.summary));
  result.violation = std::move(violation);
  result.step = step;
}

Result<RunResult> judge_plans(const Execution& execution, const RunOptions& options,
                              const std::function<void(const VisitPlan&)>& for_each_plan) {
  RunResult result = result_without_crashes(execution);
  CrashJudge judge(execution, options.reuse);
  std::optional<Error> error;
  for_each_plan([&](const CrashPlan& plan) {
    auto verdict = judge.judge(plan);
    if (!verdict) {
      error = verdict.error();
    } else if (*verdict) {
      set_violation(result, std::move(**verdict), execution.step_of(plan.moment));
      result.crash = {plan, execution.disk().trace().digest()};
    }
    return !error && !result.violation;
  });
  if (error) return Failure(*error);
  result.totals.crash_states = judge.distinct_states();
  result.totals.rolled_forward_states = judge.rolled_forward_states();
  result.digest = hash_pair(result.digest, judge.digest());
  return result;
}

}  // namespace

Case generate_case(uint64_t seed, const Setup& setup, simdisk::Faults faults) {
  return {setup, model::generate(seed, setup.rules(), setup.origin()), faults, seed};
}

Result<Executed> execute(const Setup& setup, const workload::Workload& operations) {
  std::unique_ptr<Execution> execution = TRY(Execution::prepare(setup));
  Execution::Verdict verdict = execution->mount();
  for (auto each = operations.begin(); !verdict && each != operations.end(); ++each) {
    verdict = execution->apply(*each);
  }
  if (!verdict) verdict = execution->unmount();
  return Executed{std::move(execution), std::move(verdict)};
}

Result<RunResult> search_crashes(const Execution& execution, simdisk::Faults faults, uint64_t seed,
                                 const RunOptions& options) {
  const uint64_t fault_seed = workload::Random(seed, workload::Stream::kFaults).next();
  return judge_plans(execution, options, [&](const VisitPlan& visit) {
    simdisk::for_each_crash_plan(execution.disk().trace(), faults, fault_seed, visit);
  });
}

Result<RunResult> run(const Case& recorded, const RunOptions& options) {
  auto [execution, violation] = TRY(execute(recorded.setup, recorded.operations));
  if (violation) {
    RunResult result = result_without_crashes(*execution);
    set_violation(result, std::move(*violation), execution->model().step());
    return result;
  }
  const simdisk::Trace& trace = execution->disk().trace();
  if (recorded.crash && recorded.crash->trace_digest == trace.digest()) {
    TRY(check_plan(trace, recorded.crash->plan));
    return judge_plans(*execution, options,
                       [&](const VisitPlan& visit) { visit(recorded.crash->plan); });
  }
  RunResult result = TRY(search_crashes(*execution, recorded.faults, recorded.seed, options));
  result.io_has_changed = recorded.crash.has_value();
  return result;
}

}  // namespace nilsim::scenario
