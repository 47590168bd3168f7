#include "scenarios/traces/blame.h"

#include <algorithm>

#include "scenarios/findings/finding_kind.h"

namespace nilsim::traces {
namespace {

using simdisk::CrashPlan;
using simdisk::Loss;

constexpr size_t kMostShrinkAttempts = 2000;
constexpr size_t kFinestTearParts = 32;

CrashPlan cut_at(CrashPlan plan, size_t moment) {
  plan.moment = moment;
  std::erase_if(plan.losses, [&](const Loss& loss) {
    return loss.event > moment || (loss.event == moment && loss.is_total());
  });
  return plan;
}

class PlanShrinker {
 public:
  PlanShrinker(const simdisk::Trace& trace, CrashPlan plan,
               const std::function<Result<bool>(const CrashPlan&)>& holds)
      : trace_(trace), best_(std::move(plan)), holds_(holds) {}

  Result<CrashPlan> run() && {
    for (std::optional<CrashPlan> before; before != best_;) {
      before = best_;
      TRY(restore_writes());
      TRY(crash_earlier());
      for (size_t i = 0; i < best_.losses.size(); ++i) TRY(simplify_tear(i));
    }
    return std::move(best_);
  }

 private:
  Result<bool> attempt(const CrashPlan& plan) {
    if (plan == best_ || !check_plan(trace_, plan) || ++attempts_ > kMostShrinkAttempts ||
        !TRY(holds_(plan)))
      return false;
    best_ = plan;
    return true;
  }

  // Long runs first.
  Result<> restore_writes() {
    for (size_t run = best_.losses.size(); run > 0; run /= 2) {
      for (size_t at = 0; at + run <= best_.losses.size();) {
        CrashPlan plan = best_;
        const auto first = plan.losses.begin() + static_cast<ptrdiff_t>(at);
        plan.losses.erase(first, first + static_cast<ptrdiff_t>(run));
        if (!TRY(attempt(plan))) at += run;
      }
    }
    return {};
  }

  Result<> crash_earlier() {
    for (size_t step = best_.moment; step > 0; step /= 2) {
      while (step <= best_.moment && TRY(attempt(cut_at(best_, best_.moment - step)))) {
      }
    }
    return {};
  }

  Result<> simplify_tear(size_t index) {
    if (best_.losses[index].is_total()) return {};
    CrashPlan plan = best_;
    plan.losses[index] = {plan.losses[index].event};
    if (TRY(attempt(cut_at(plan, plan.moment)))) return {};
    plan = best_;
    plan.losses[index].garbage_sector.reset();
    TRY(attempt(plan));
    const size_t sectors = best_.losses[index].kept_sectors.size();
    for (size_t run = sectors / 2; run > sectors / (2 * kFinestTearParts); run /= 2) {
      for (size_t at = 0; at < sectors; at += run) {
        plan = best_;
        std::fill_n(plan.losses[index].kept_sectors.begin() + static_cast<ptrdiff_t>(at),
                    std::min(run, sectors - at), true);
        if (const auto garbage = plan.losses[index].garbage_sector)
          plan.losses[index].kept_sectors[*garbage] = false;
        TRY(attempt(plan));
      }
    }
    return {};
  }

  const simdisk::Trace& trace_;
  CrashPlan best_;
  const std::function<Result<bool>(const CrashPlan&)>& holds_;
  size_t attempts_ = 0;
};

}  // namespace

Result<std::string> kind_of(IntervalJudge& judge, const CrashPlan& plan,
                            const model::Violation& violation) {
  simdisk::CrashState state = TRY(judge.build(plan));
  return scenario::kind_of(violation,
                           scenario::shape_of(judge.before(), judge.trace(), plan, state.disk));
}

Result<Blame> blame(IntervalJudge& judge, const CrashPlan& plan) {
  std::vector<CrashPlan> suspects = scenario::plainer_crashes(judge.trace(), plan);
  // A tear may have kept all of its write that matters.
  if (!plan.losses.empty() && plan.losses.back().event == plan.moment)
    suspects.insert(suspects.begin() + 1, {plan.moment + 1});
  suspects.push_back(plan);
  for (const CrashPlan& suspect : suspects) {
    if (const auto& violation = TRY(judge.judge(suspect))->violation)
      return Blame{suspect, TRY(kind_of(judge, suspect, *violation))};
  }
  return Blame{plan, ""};
}

Result<CrashPlan> shrink(const simdisk::Trace& trace, CrashPlan plan,
                         const std::function<Result<bool>(const CrashPlan&)>& holds) {
  return PlanShrinker(trace, std::move(plan), holds).run();
}

std::pair<size_t, size_t> harm_of(std::span<const Loss> losses) {
  return {losses.size(), std::ranges::count(losses, false, &Loss::is_total)};
}

}  // namespace nilsim::traces
