#include "scenarios/search.h"

#include "scenarios/judging/crash_judge.h"
#include "scenarios/other_fs/crash_sample.h"
#include "scenarios/other_fs/kernel_judge.h"
#include "simdisk/breaches.h"

namespace nilsim::scenario {
namespace {

using simdisk::CrashPlan;
using simdisk::hash_pair;

JudgeOptions judge_options(simdisk::Faults faults, uint64_t seed, const RunOptions& options) {
  JudgeOptions chosen{.faults = faults, .reuse = options.reuse};
  constexpr int64_t kDay = 86400;
  if (faults.clock)
    chosen.downtime_seconds = workload::Random(seed, workload::Stream::kFaults)
                                  .pick<int64_t>({-365 * kDay, -61, -1, kDay});
  if (options.crashes_every_recovery) chosen.states_per_crashed_recovery = 1;
  return chosen;
}

// One fault shows in many crash states, and must not be filed under losses that have no part in it.
template <class Judge>
Result<> blame_plainest(Judge& judge, const simdisk::Trace& trace, CrashPlan& plan,
                        model::Violation& violation) {
  for (CrashPlan& plainer : plainer_crashes(trace, plan)) {
    CrashJudge::Verdict verdict = TRY(judge.judge(plainer));
    if (!verdict) continue;
    plan = std::move(plainer);
    violation = std::move(*verdict);
    return blame_plainest(judge, trace, plan, violation);
  }
  return {};
}

}  // namespace

bool Search::wants(const std::string& kind) const {
  return (kind_.empty() || kind == kind_) && kind != result_.kind &&
         std::ranges::count(result_.other_kinds, kind, &Catch::kind) == 0;
}

void Search::keep(Catch caught) {
  result_.digest = hash_pair(result_.digest, simdisk::hash_text(caught.violation->summary));
  (result_.violation ? result_.other_kinds.emplace_back() : result_) = std::move(caught);
}

void Search::take(const Boot& boot, model::Violation violation) {
  std::string kind = kind_of(violation, CrashShape::kNoCrash);
  if (!wants(kind)) return;
  keep({std::move(violation),
        std::move(kind),
        boot.model().step(),
        {},
        std::make_shared<Boot>(boot)});
}

template <class Judge>
Result<> Search::take_crash(const Boot& boot, Judge& judge, const CrashPlan& plan,
                            model::Violation violation) {
  std::string kind = kind_of(violation, TRY(judge.shape(plan)));
  if (!wants(kind)) return {};
  keep({TRY(judge.explain(plan, std::move(violation))), std::move(kind), boot.step_of(plan.moment),
        RecordedCrash{plan, boot.trace_digest()}, std::make_shared<Boot>(boot)});
  return {};
}

template <class Judge>
Result<bool> Search::judge_plans_with(Judge& judge, const Boot& boot, bool may_blame_another,
                                      const EachPlan& for_each_plan) {
  bool is_cut_sound = true;
  const auto visit = [&](const CrashPlan& plan) -> Result<> {
    if (options_.is_interrupted && options_.is_interrupted()) return fail(ECANCELED);
    CrashJudge::Verdict verdict = TRY(judge.judge(plan));
    if (!verdict) return {};
    is_cut_sound = is_cut_sound && plan != boot.cut();
    CrashPlan blamed = plan;
    if (may_blame_another) TRY(blame_plainest(judge, boot.disk().trace(), blamed, *verdict));
    return take_crash(boot, judge, blamed, std::move(*verdict));
  };
  Result<> visited;
  for_each_plan([&](const CrashPlan& plan) {
    if (visited && !is_done()) visited = visit(plan);
    return visited && !is_done();
  });
  TRY(visited);
  result_.totals += judge.totals();
  result_.digest = hash_pair(result_.digest, hash_pair(0, judge.digest()));
  return is_cut_sound && !is_done();
}

Result<bool> Search::judge_plans(const Boot& boot, bool may_blame_another,
                                 const EachPlan& for_each_plan) {
  if (boot.setup().is_nilfs2()) {
    CrashJudge judge(boot, judge_options(faults_, seed_, options_));
    return judge_plans_with(judge, boot, may_blame_another, for_each_plan);
  }
  KernelJudge judge(boot, *options_.driver, kind_);
  return judge_plans_with(judge, boot, may_blame_another, for_each_plan);
}

Result<bool> Search::judge_sample(const Boot& boot, uint64_t fault_seed) {
  size_t most_states = options_.driver->options().most_states;
  // A short case whose own crash no longer fits the trace must not pass by the luck of a sample.
  if (options_.crashes_every_recovery) most_states *= 10;
  // The shrinker searches only the last steps, and a sample takes their plain crashes first.
  constexpr size_t kFewStates = 16;
  if (options_.first_searched_step > 0 && kind_.find("/reordered") == std::string::npos)
    most_states = std::min(most_states, kFewStates);
  const CrashSample sample =
      TRY(sample_crashes(boot, faults_, fault_seed, options_.first_searched_step, most_states));
  result_.totals.exhaustive_intervals += sample.coverage.exhaustive_intervals;
  result_.totals.sampled_intervals += sample.coverage.sampled_intervals;
  return judge_plans(boot, true, [&](const VisitPlan& visit) {
    for (const CrashPlan& plan : sample.plans) {
      if (!visit(plan)) return;
    }
  });
}

Result<bool> Search::judge_crash(const Boot& boot, const CrashPlan& plan) {
  TRY(check_plan(boot.disk().trace(), plan));
  return judge_plans(boot, false, [&](const VisitPlan& visit) { visit(plan); });
}

Result<bool> Search::judge_all_crashes(const Boot& boot) {
  if (boot.model().step() + 1 < options_.first_searched_step) return true;
  const simdisk::SimDisk& disk = boot.disk();
  const uint64_t fault_seed =
      workload::Random(seed_, workload::Stream::kFaults).next() + boot.first_step();
  if (!boot.setup().is_nilfs2()) return judge_sample(boot, fault_seed);
  return judge_plans(boot, true, [&](const VisitPlan& visit) {
    // The crash that the run goes on from takes its turn among the others.
    std::optional<CrashPlan> cut = boot.cut();
    const simdisk::Coverage coverage =
        for_each_crash_plan(disk.trace(), faults_, fault_seed, [&](const CrashPlan& plan) {
          if (cut && cut->moment < plan.moment) visit(*std::exchange(cut, std::nullopt));
          return boot.step_of(plan.moment) < options_.first_searched_step || visit(plan);
        });
    if (cut) visit(*cut);
    for_each_breach_plan(disk.trace(), faults_, fault_seed, disk.size_bytes() / disk.unit_bytes(),
                         visit);
    result_.totals.exhaustive_intervals += coverage.exhaustive_intervals;
    result_.totals.sampled_intervals += coverage.sampled_intervals;
  });
}

}  // namespace nilsim::scenario
