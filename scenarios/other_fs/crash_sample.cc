#include "scenarios/other_fs/crash_sample.h"

#include <algorithm>
#include <set>

#include "scenarios/other_fs/file_systems.h"
#include "simdisk/breaches.h"
#include "simdisk/crash_states.h"

namespace nilsim::scenario {
namespace {

using simdisk::CrashPlan;
using simdisk::hash_pair;

constexpr uint64_t kStepEndWeight = 64;
constexpr uint64_t kPlainCutWeight = 4;

// Building a disk is the only way to tell that two plans leave the same one.
constexpr size_t kPlansPerState = 4;

// Keeps the plans that draw the lowest lots. Equal plans draw the same.
class PlanLottery {
 public:
  PlanLottery(uint64_t seed, size_t places) : seed_(seed), places_(places) {}

  void enter(CrashPlan plan, uint64_t weight) {
    uint64_t lot = hash_pair(seed_, plan.moment);
    for (const simdisk::Breach& breach : plan.breaches) lot = hash_pair(lot, breach.event);
    for (const simdisk::Loss& loss : plan.losses) {
      lot = hash_pair(lot, loss.event);
      for (const bool is_kept : loss.kept_sectors)
        lot = workload::scramble(lot + (is_kept ? 2 : 1));
    }
    winners_.emplace(lot / weight, std::move(plan));
    if (winners_.size() <= places_) return;
    winners_.erase(std::prev(winners_.end()));
    has_losers_ = true;
  }

  bool has_losers() const { return has_losers_; }

  // With their lots, in order of their moments.
  std::vector<std::pair<uint64_t, CrashPlan>> winners() const {
    std::vector<std::pair<uint64_t, CrashPlan>> all(winners_.begin(), winners_.end());
    std::ranges::sort(all, {}, [](const auto& each) {
      return std::tuple(each.second.moment, each.second.losses.size(), each.first);
    });
    return all;
  }

 private:
  uint64_t seed_;
  size_t places_;
  std::map<uint64_t, CrashPlan> winners_;
  bool has_losers_ = false;
};

// The moments at which one step has sent all that it will, and the next nothing.
std::vector<size_t> step_ends(const Boot& boot) {
  std::vector<size_t> ends;
  for (size_t at = 1; at <= boot.disk().trace().events.size(); ++at) {
    if (boot.step_of(at) != boot.step_of(at - 1)) ends.push_back(at);
  }
  return ends;
}

Result<> keep_distinct_states(const Boot& boot, const PlanLottery& lottery, size_t most_states,
                              CrashSample& sample) {
  auto winners = lottery.winners();
  simdisk::CrashStates states(simdisk::Overlay::on(boot.base()), boot.disk().trace());
  std::vector<uint64_t> fingerprints;
  std::map<uint64_t, uint64_t> by_lot;
  for (const auto& [lot, plan] : winners)
    by_lot[lot] = fingerprints.emplace_back(TRY(states.build(plan)).fingerprint);
  std::set<uint64_t> chosen;
  for (const auto& [lot, fingerprint] : by_lot) {
    if (chosen.size() < most_states) chosen.insert(fingerprint);
  }
  for (size_t i = 0; i < winners.size(); ++i) {
    if (chosen.contains(fingerprints[i])) sample.plans.push_back(std::move(winners[i].second));
  }
  if (lottery.has_losers() || sample.plans.size() < winners.size())
    sample.coverage.sampled_intervals += std::exchange(sample.coverage.exhaustive_intervals, 0);
  return {};
}

// The plainest lie is that a step's writes are durable, when none of them is.
std::vector<CrashPlan> forgotten_steps(const Boot& boot, uint64_t seed, model::Step first_step,
                                       size_t most_states) {
  PlanLottery lottery(seed, most_states);
  size_t at = 0;
  for (const size_t end : step_ends(boot)) {
    CrashPlan plan{end};
    for (; at < end; ++at) {
      if (!boot.disk().trace().events[at].units.empty())
        plan.breaches.push_back({simdisk::Breach::Kind::kLost, at});
    }
    if (!plan.breaches.empty() && boot.step_of(end) >= first_step)
      lottery.enter(std::move(plan), 1);
  }
  std::vector<CrashPlan> plans;
  for (auto& [lot, plan] : lottery.winners()) plans.push_back(std::move(plan));
  return plans;
}

}  // namespace

CrashPlan with_whole_blocks(CrashPlan plan) {
  for (simdisk::Loss& loss : std::exchange(plan.losses, {})) {
    std::vector<bool> kept;
    for (size_t at = 0; at < loss.kept_sectors.size(); at += kOtherBlockBytes / loss.sector_bytes)
      kept.push_back(loss.kept_sectors[at]);
    const size_t count = std::ranges::count(kept, true);
    if (count > 0 && count < kept.size()) {
      plan.losses.push_back({loss.event, kOtherBlockBytes, std::move(kept)});
    } else if (count == 0 && loss.event < plan.moment) {
      plan.losses.push_back({loss.event});
    }
  }
  return plan;
}

Result<CrashSample> sample_crashes(const Boot& boot, simdisk::Faults faults, uint64_t seed,
                                   model::Step first_step, size_t most_states) {
  const simdisk::Trace& trace = boot.disk().trace();
  PlanLottery lottery(seed, kPlansPerState * most_states);
  const auto enter = [&](const CrashPlan& plan, uint64_t weight) {
    if (boot.step_of(plan.moment) >= first_step) lottery.enter(with_whole_blocks(plan), weight);
    return true;
  };
  for (const size_t end : step_ends(boot)) {
    if (faults.crash || faults.reorder) enter({end}, kStepEndWeight);
    if (faults.reorder) enter(plan_by_fate(trace, end, 1), kStepEndWeight);
  }
  CrashSample sample;
  sample.coverage = for_each_crash_plan(trace, faults, seed, [&](const CrashPlan& plan) {
    return enter(plan, plan.losses.empty() ? kPlainCutWeight : 1);
  });
  TRY(keep_distinct_states(boot, lottery, most_states, sample));

  // The run goes on from this one, so it must be judged.
  if (const std::optional<CrashPlan>& cut = boot.cut())
    sample.plans.insert(std::ranges::upper_bound(sample.plans, cut->moment, {}, &CrashPlan::moment),
                        *cut);

  if (!faults.lying_flush) return sample;
  std::ranges::move(forgotten_steps(boot, seed, first_step, most_states),
                    std::back_inserter(sample.plans));
  for_each_breach_plan(trace, faults, seed, boot.disk().size_bytes() / trace.unit_bytes,
                       [&](const CrashPlan& plan) {
                         sample.plans.push_back(plan);
                         return true;
                       });
  return sample;
}

}  // namespace nilsim::scenario
