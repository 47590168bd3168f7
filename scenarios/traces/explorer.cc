#include "scenarios/traces/explorer.h"

#include <algorithm>

#include <fmt/core.h>

#include "scenarios/judging/fault_counts.h"
#include "scenarios/traces/blame.h"

namespace nilsim::traces {
namespace {

using simdisk::CrashPlan;
using simdisk::hash_pair;

// A disk that comes back after so many others is counted again.
constexpr size_t kRememberedStates = size_t{1} << 20U;

}  // namespace

Explorer::Explorer(Recording& recording, ExploreOptions options, Limits limits)
    : recording_(recording),
      options_(std::move(options)),
      limits_(std::move(limits)),
      observer_(recording.survey().last_seconds, options_.reuse) {}

Result<bool> Explorer::run() {
  while (is_going_ && TRY(recording_.advance())) {
    const Interval& interval = recording_.interval();
    if (!interval.follows_on) {
      observer_.forget();
      durable_fingerprint_ = hash_pair(durable_fingerprint_, interval.end_entry);
    }
    if (counted_.size() > kRememberedStates) counted_ = {durable_fingerprint_};
    const simdisk::Trace& trace = *TRY(recording_.load());
    digest_ = hash_pair(digest_, trace.digest());
    simdisk::Overlay before(recording_.disk(), trace.unit_bytes);
    if (options_.reuse) TRY(shortcut_.lay_over(before, interval));
    IntervalJudge judge(before, trace, observer_);
    TRY(explore(judge));
    TRY(recording_.disk().health());
    if (is_going_) totals_.operations = interval.end_entry;
  }
  return is_going_;
}

Result<> Explorer::explore(IntervalJudge& judge) {
  const Interval& interval = recording_.interval();
  Result<> visited;
  const auto take = [&](const CrashPlan& plan) {
    visited = visit(judge, plan);
    is_going_ = limits_.is_wanted() && limits_.goes_on();
    return visited && is_going_;
  };
  // The in-order states are the history, so every fault needs them first.
  const size_t last = interval.requests.size();
  bool goes_on = true;
  for (size_t moment = 0; moment <= last && goes_on; ++moment) goes_on = take({moment});
  if (goes_on) {
    const simdisk::Coverage coverage = for_each_crash_plan(
        judge.trace(), options_.faults, hash_pair(options_.seed, interval.end_entry), take);
    totals_.exhaustive_intervals += coverage.exhaustive_intervals;
    totals_.sampled_intervals += coverage.sampled_intervals;
  }
  TRY(visited);

  std::optional<uint64_t> lasting;
  if (is_going_) {
    const Judged& end = *TRY(judge.judge({last}));
    if (interval.leads_on) lasting = end.tree;
    durable_fingerprint_ += end.fingerprint;
  }
  for (const Sighting& sighting : sightings_.close(lasting)) TRY(check_tree(judge, sighting));
  return is_going_ ? judge.finish() : Result<>();
}

Result<> Explorer::visit(IntervalJudge& judge, const CrashPlan& plan) {
  const Judged& judged = *TRY(judge.judge(plan));
  if (options_.check && judged.tree)
    sightings_.add(*judged.tree, plan, recording_.interval().marks[plan.moment], !judged.violation);
  if (!counted_.insert(durable_fingerprint_ + judged.fingerprint).second) return {};
  ++totals_.crash_states;
  scenario::count_losses(plan, totals_);
  totals_.rolled_forward_states += judged.has_rolled_forward ? 1 : 0;
  totals_.files_over_states += judged.size.files;
  totals_.live_bytes_over_states += judged.size.data_bytes;
  digest_ = hash_pair(digest_, judged.fingerprint + judged.tree.value_or(0));
  return judged.violation ? report(judge, plan) : Result<>();
}

TraceFinding* Explorer::count(const std::string& kind, const CrashPlan& plan) {
  digest_ = hash_pair(digest_, simdisk::hash_text(kind));
  const auto known = std::ranges::find_if(
      findings_, [&](const TraceFinding& each) { return each.finding.kind == kind; });
  if (known == findings_.end())
    return &findings_.emplace_back(TraceFinding{{}, {.seed = options_.seed, .kind = kind}});
  ++known->finding.occurrences;
  return harm_of(plan.losses) < harm_of(known->recorded.crash.losses) ? &*known : nullptr;
}

Result<> Explorer::report(IntervalJudge& judge, const CrashPlan& plan) {
  const Blame blamed = TRY(blame(judge, plan));
  TraceFinding* const found = count(blamed.kind, blamed.plan);
  if (!found) return {};
  const CrashPlan least =
      TRY(shrink(judge.trace(), blamed.plan, [&](const CrashPlan& other) -> Result<bool> {
        if (!TRY(judge.judge(other))->violation) return false;
        const Blame again = TRY(blame(judge, other));
        return again.kind == blamed.kind && again.plan == other;
      }));
  found->recorded.crash = recording_.interval().in_log(least);
  found->finding.violation = TRY(judge.explain(least));
  return {};
}

Result<> Explorer::check_tree(IntervalJudge& judge, const Sighting& sighting) {
  std::optional<model::Violation> violation;
  const Result<> ran = judge.with_volume(sighting.plan, [&](const Volume& volume) -> Result<> {
    if (!limits_.is_wanted()) return fail(ECANCELED);
    violation =
        TRY(run_check(*options_.check, volume, {sighting.first_mark.text, sighting.last_mark.text},
                      limits_.is_wanted));
    return {};
  });
  if (!ran && ran.error().code == ECANCELED) is_going_ = false;
  // A damaged volume, which is a finding already, may hold what cannot be extracted.
  if (!ran) return ran.error().code == ECANCELED || !sighting.is_sound ? Result<>() : ran;
  ++checked_trees_;
  if (!violation) return {};
  // No crash has had a part in the first tree.
  if (checked_trees_ == 1 &&
      (violation->detail == "status-126" || violation->detail == "status-127")) {
    return fail(EINVAL, fmt::format("the shell cannot run the check command ({}); it runs in the "
                                    "recovered tree, and your files are in $NILSIM_HOST_DIR",
                                    violation->found.back()));
  }

  const Interval& interval = recording_.interval();
  const CrashPlan least =
      TRY(shrink(judge.trace(), sighting.plan, [&](const CrashPlan& other) -> Result<bool> {
        if (interval.marks[other.moment].ordinal != sighting.last_mark.ordinal) return false;
        const Judged& judged = *TRY(judge.judge(other));
        return judged.tree == sighting.tree && judged.violation.has_value() != sighting.is_sound;
      }));
  if (TraceFinding* const found = count(TRY(kind_of(judge, least, *violation)), least)) {
    found->recorded = {.crash = interval.in_log(least),
                       .check = options_.check,
                       .first_mark = sighting.first_mark.text};
    found->finding.violation = std::move(*violation);
  }
  return {};
}

}  // namespace nilsim::traces
