#include "scenarios/traces/interval_judge.h"

#include <algorithm>

#include "oracles/model/history.h"
#include "scenarios/judging/checks.h"

namespace nilsim::traces {

using simdisk::CrashPlan;
using simdisk::CrashState;

IntervalJudge::IntervalJudge(BlockDevice& before, const simdisk::Trace& trace, Observer& observer)
    : trace_(trace), unforced_(trace), states_(before, unforced_), observer_(observer) {
  for (simdisk::Event& event : unforced_.events) event.kind = simdisk::Event::Kind::kWrite;
  states_.keep_notes(true);
}

Result<const Judged*> IntervalJudge::judge(const CrashPlan& plan) {
  // Requests may have been in flight together, so a crash that loses some may show any later tree.
  const size_t last = plan.losses.empty() ? plan.moment : trace_.events.size();
  while (in_order_.size() <= last) in_order_.push_back(TRY(judge_state({in_order_.size()})));
  return plan.losses.empty() ? in_order_[plan.moment] : judge_state(plan);
}

Result<const Judged*> IntervalJudge::judge_state(const CrashPlan& plan) {
  CrashState state = TRY(states_.build(plan));
  const auto [entry, is_new] = judged_.try_emplace(state.fingerprint, Judged{state.fingerprint});
  Judged& judged = entry->second;
  if (!is_new) return &judged;

  const Result<Recovered> recovered = observer_.recover(state.disk, states_.durable());
  if (!recovered) {
    judged.violation = scenario::unmountable(recovered.error());
    return &judged;
  }
  if (recovered->seen->tree) judged.tree = *recovered->seen->tree;
  judged.has_rolled_forward = recovered->report.salvaged_blocks > 0;
  judged.size = recovered->seen->size;
  if (plan.losses.empty()) history_.add(plan.moment, *recovered);
  const bool has_passed = !plan.losses.empty() && last_passed_ &&
                          last_passed_->seen == recovered->seen &&
                          last_passed_->report.checkpoint == recovered->report.checkpoint;
  if (has_passed) return &judged;
  judged.violation = history_.judge(*recovered);
  if (!judged.violation && !plan.losses.empty()) last_passed_ = *recovered;
  return &judged;
}

Result<> IntervalJudge::with_volume(const CrashPlan& plan,
                                    const std::function<Result<>(const Volume&)>& look) {
  CrashState state = TRY(states_.build(plan));
  return look(TRY(observer_.mount(state.disk)));
}

std::optional<model::Listing> IntervalJudge::list(const CrashPlan& plan,
                                                  std::optional<CheckpointNumber> checkpoint) {
  std::optional<model::Listing> listing;
  std::ignore = with_volume(plan, [&](const Volume& volume) -> Result<> {
    const Tree tree = checkpoint ? TRY(volume.open_checkpoint(*checkpoint)) : volume.tree();
    listing = TRY(scenario::read_listing(tree, model::Detail::kChunks));
    return {};
  });
  return listing;
}

model::Violation IntervalJudge::in_detail(model::Violation violation, const Recovered& recovered,
                                          const Lister& found) {
  const auto reference = history_.reference_for(recovered);
  if (!reference) return violation;
  const std::optional<model::Listing> right = list({reference->moment}, reference->checkpoint);
  const std::optional<model::Listing> wrong = found(reference->checkpoint);
  if (!right || !wrong) return violation;
  violation.expected = violation.found = {};
  return with_differences(std::move(violation), model::compare(*right, *wrong));
}

Result<model::Violation> IntervalJudge::explain(const CrashPlan& plan) {
  model::Violation violation = *TRY(judge(plan))->violation;
  CrashState state = TRY(states_.build(plan));
  const Result<Recovered> recovered = observer_.recover(state.disk, states_.durable());
  if (!recovered) return violation;
  return in_detail(violation, *recovered, [&](auto checkpoint) { return list(plan, checkpoint); });
}

Result<InOrderHistory::Verdict> IntervalJudge::judge_other(const CrashPlan& plan,
                                                           scenario::Observation seen,
                                                           const Lister& found) {
  TRY(judge(plan));
  CrashState state = TRY(states_.build(plan));
  // Only our own recovery tells which checkpoints were on the crashed disk.
  Recovered recovered = observer_.recover(state.disk, states_.durable()).value_or(Recovered{});
  recovered.seen = std::make_shared<const scenario::Observation>(std::move(seen));
  InOrderHistory::Verdict verdict = history_.judge(recovered);
  if (!verdict) return verdict;
  // Ours stands in for a checkpoint that they did not list, if it has the digest that theirs has.
  const auto theirs_or_ours = [&](std::optional<CheckpointNumber> checkpoint) {
    std::optional<model::Listing> listing = found(checkpoint);
    if (listing) return listing;
    listing = list(plan, checkpoint);
    const auto matches = [&](const scenario::ObservedCheckpoint& each) {
      return each.info.number == checkpoint && each.digest &&
             *each.digest == model::digest(*listing);
    };
    return listing && std::ranges::any_of(recovered.seen->checkpoints, matches) ? listing
                                                                                : std::nullopt;
  };
  return in_detail(*verdict, recovered, theirs_or_ours);
}

Result<> IntervalJudge::finish() {
  CrashState last = TRY(states_.build({trace_.events.size()}));
  observer_.move_on(last.disk, states_.durable());
  return {};
}

}  // namespace nilsim::traces
