#include "scenarios/judging/crash_judge.h"

#include <algorithm>

#include <fmt/core.h>

#include "scenarios/judging/breach_check.h"
#include "scenarios/judging/checks.h"
#include "scenarios/judging/fault_counts.h"
#include "scenarios/judging/own_check.h"
#include "scenarios/judging/progress.h"
#include "scenarios/judging/tree_reader.h"
#include "simdisk/breaches.h"

namespace nilsim::scenario {
namespace {

using model::Invariant;
using model::Step;
using model::Violation;
using simdisk::CrashPlan;

Step earliest_step(const Boot& boot, const CrashPlan& plan) {
  const std::optional<size_t> event = simdisk::last_effective_event(plan);
  return event ? boot.step_of(*event) : boot.history().first();
}

}  // namespace

std::optional<Violation> judge_tree(const Boot& boot, const CrashPlan& plan,
                                    const model::Recovered& recovered) {
  const Step earliest = earliest_step(boot, plan);
  const Step latest = boot.step_of(plan.moment);
  std::optional<Violation> violation = boot.history().judge(latest, recovered);
  return violation || earliest == latest ? violation : boot.history().judge(earliest, recovered);
}

CrashJudge::CrashJudge(const Boot& boot, const JudgeOptions& options)
    : boot_(boot),
      options_(options),
      states_(simdisk::Overlay::on(boot.base()), boot.disk().trace()),
      recoverer_(boot, states_, options.downtime_seconds, options.reuse) {
  states_.keep_notes(options.reuse);
}

Totals CrashJudge::totals() const {
  Totals totals = totals_;
  totals.marks = recoverer_.marks();
  return totals;
}

template <class Look>
auto CrashJudge::look_again(BlockDevice& crashed, const Look& look) {
  simdisk::Overlay disk(crashed, boot_.disk().unit_bytes());
  const Result<Volume> volume = recoverer_.mount(disk);
  NILSIM_ASSERT(volume.has_value());
  return look(*volume);
}

Result<const Recovery*> CrashJudge::recover(uint64_t fingerprint, simdisk::Overlay& crashed) {
  if (const auto known = recoveries_.find(fingerprint); known != recoveries_.end())
    return known->second.map([](const Recovery& each) { return &each; });
  ++totals_.crash_states;
  const Result<Recovery>& result =
      recoveries_.emplace(fingerprint, recoverer_.recover(crashed)).first->second;
  if (!result) return Failure(result.error());
  const Recovery& recovery = *result;
  const Observation& seen = *recovery.observation;
  totals_.rolled_forward_states += recovery.salvaged_blocks > 0 ? 1 : 0;
  totals_.files_over_states += seen.size.files;
  totals_.live_bytes_over_states += seen.size.data_bytes;
  digest_ = simdisk::hash_pair(digest_, fingerprint + seen.tree.value_or(0));
  return &recovery;
}

Result<CrashJudge::Verdict> CrashJudge::judge(const CrashPlan& plan) {
  if (!plan.breaches.empty()) return judge_breach(plan);
  simdisk::CrashState state = TRY(states_.build(plan));
  const uint64_t earlier_states = totals_.crash_states;
  const Result<const Recovery*> recovery = recover(state.fingerprint, state.disk);
  if (totals_.crash_states > earlier_states) count_losses(plan, totals_);
  if (!recovery) return unmountable(recovery.error());
  if (Verdict verdict = judge_recovery(plan, **recovery, state.disk)) return verdict;
  if (Verdict verdict = ask_own_check(plan, state.fingerprint)) return verdict;
  const bool is_chosen = totals_.crash_states > earlier_states &&
                         state.fingerprint % options_.states_per_crashed_recovery == 0;
  if (!is_chosen) return std::nullopt;
  Verdict verdict = TRY(crash_recovery(state, **recovery));
  if (!verdict && options_.faults.eio) verdict = TRY(fail_recovery(plan, state, **recovery));
  totals_.states_within_recovery += totals_.crash_states - earlier_states - 1;
  return verdict;
}

CrashJudge::Verdict CrashJudge::ask_own_check(const CrashPlan& plan, uint64_t fingerprint) {
  const auto& check = boot_.setup().own_check;
  if (!check) return std::nullopt;
  if (!kept_boot_) kept_boot_ = std::make_shared<Boot>(boot_);
  const auto [known, is_new] = own_verdicts_.try_emplace({fingerprint, boot_.step_of(plan.moment)});
  if (is_new) known->second = check->judge(std::make_shared<CrashedVolume>(kept_boot_, plan));
  return known->second;
}

Result<Violation> CrashJudge::explain(const CrashPlan& plan, Violation violation) {
  if (!violation.found.empty() || !plan.breaches.empty()) return violation;
  simdisk::CrashState state = TRY(states_.build(plan));
  const Observation& seen = *TRY(recover(state.fingerprint, state.disk))->observation;
  return judge_recovered_tree(plan, seen, state.disk, true).value_or(std::move(violation));
}

Result<CrashShape> CrashJudge::shape(const CrashPlan& plan) {
  if (!plan.breaches.empty()) return CrashShape::kBreach;
  simdisk::CrashState state = TRY(states_.build(plan));
  return shape_of(boot_.base(), boot_.disk().trace(), plan, state.disk);
}

Result<CrashJudge::Verdict> CrashJudge::judge_breach(const CrashPlan& plan) {
  const simdisk::SimDisk& disk = boot_.disk();
  const simdisk::Trace real = breached(disk.trace(), plan, disk.size_bytes() / disk.unit_bytes());
  simdisk::CrashStates states(simdisk::Overlay::on(boot_.base()), real);
  simdisk::CrashState state = TRY(states.build({plan.moment}));
  if (recoveries_.contains(state.fingerprint) || !breached_.insert(state.fingerprint).second)
    return std::nullopt;
  ++totals_.crash_states;
  ++totals_.breach_states;
  digest_ = simdisk::hash_pair(digest_, state.fingerprint);
  return check_breached_disk(boot_, plan, recoverer_.options(), state.disk);
}

CrashJudge::Verdict CrashJudge::judge_recovery(const CrashPlan& plan, const Recovery& recovery,
                                               BlockDevice& crashed) {
  constexpr size_t kRemembered = 8;
  const Question question{recovery.observation.get(), recovery.checkpoint, recovery.has_cleaned,
                          earliest_step(boot_, plan), boot_.step_of(plan.moment)};
  const auto known = std::ranges::find(answers_, question, &std::pair<Question, Verdict>::first);
  if (known == answers_.end()) {
    Verdict verdict = judge_recovered_tree(plan, *recovery.observation, crashed, false);
    if (!verdict) verdict = judge_checkpoints(plan, recovery, crashed);
    if (!verdict) verdict = check_structure(recovery.observation->structure_errors);
    if (options_.reuse) answers_.emplace_front(question, verdict);
    if (answers_.size() > kRemembered) answers_.pop_back();
    if (verdict) return verdict;
  } else if (known->second) {
    return known->second;
  }
  if (Verdict verdict = judge_read_only_mounts(recovery)) return verdict;
  return check_recovery_reads(boot_, plan.moment, recovery.read_blocks, recovery.salvaged_blocks);
}

CrashJudge::Verdict CrashJudge::judge_recovered_tree(const CrashPlan& plan, const Observation& seen,
                                                     BlockDevice& crashed, bool wants_differences) {
  if (!seen.tree) return unreadable(Invariant::kAtomicity, "the recovered tree", seen.tree.error());
  const auto list = [&] {
    return look_again(crashed, [&](const Volume& volume) {
      return read_listing(volume.tree(), model::Detail::kChunks, boot_.times())
          .value_or(model::Listing{});
    });
  };
  return judge_tree(boot_, plan,
                    {*seen.tree, seen.snapshots, list, seen.segments, wants_differences});
}

std::optional<Violation> CrashJudge::judge_read_only_mounts(const Recovery& recovery) const {
  if (!recovery.read_only_trees) return std::nullopt;
  const auto [rolled_forward, as_committed] = *recovery.read_only_trees;
  const auto differs = [](const char* summary, const char* expected) {
    return Violation{Invariant::kAtomicity, summary, {expected}, {"another tree"}};
  };
  if (rolled_forward != *recovery.observation->tree) {
    return differs("a read-only mount recovers differently",
                   "the tree that a writable mount recovers");
  }
  if (boot_.model().ledger().records().at(recovery.checkpoint).may_hold(as_committed))
    return std::nullopt;
  return differs("a mount with norecovery shows the wrong tree",
                 "the tree of the latest checkpoint");
}

std::optional<Violation> CrashJudge::judge_checkpoints(const CrashPlan& plan,
                                                       const Recovery& recovery,
                                                       BlockDevice& crashed) {
  const model::Ledger& ledger = boot_.model().ledger();
  const Observation& seen = *recovery.observation;
  const Step earliest = earliest_step(boot_, plan);
  const Step durable = boot_.history().durable_before(boot_.step_of(plan.moment));

  for (const ObservedCheckpoint& each : seen.checkpoints) {
    const uint64_t number = raw(each.info.number);
    model::CheckpointRecord own{.inherited_digest = *seen.tree};
    const model::CheckpointRecord* record = &own;
    if (number <= recovery.checkpoint) {
      const auto known = ledger.records().find(number);
      if (known == ledger.records().end() || known->second.made_at > earliest ||
          known->second.gone_at.value_or(SIZE_MAX) < durable) {
        return phantom_checkpoint(number);
      }
      record = &known->second;
    }
    if (!each.digest || (*each.digest && record->may_hold(**each.digest))) continue;
    return look_again(crashed, [&](const Volume& volume) {
      return check_checkpoint(volume.open_checkpoint(each.info.number), number, *record,
                              boot_.times())
          .value_or(Violation{
              Invariant::kSnapshot,
              fmt::format("checkpoint {} reads differently after a second mount", number)});
    });
  }

  auto listed = seen.checkpoints.begin();
  for (const auto& [number, record] : ledger.records()) {
    if (number > recovery.checkpoint) break;
    while (listed != seen.checkpoints.end() && raw(listed->info.number) < number) ++listed;
    const bool is_listed = listed != seen.checkpoints.end() && raw(listed->info.number) == number;
    if (is_listed || record.gone_at.value_or(SIZE_MAX) <= earliest) continue;
    if (recovery.has_cleaned && !ledger.is_protected(record, recoverer_.now_seconds())) continue;
    return missing_checkpoint(number, "it was there before the crash", Invariant::kSnapshot);
  }
  return std::nullopt;
}

}  // namespace nilsim::scenario
