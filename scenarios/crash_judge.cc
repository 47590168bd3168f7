#include "scenarios/crash_judge.h"

#include <algorithm>
#include <stdexcept>

#include <fmt/core.h>

#include "scenarios/checks.h"
#include "scenarios/tree_reader.h"

namespace nilsim::scenario {
namespace {

using model::Invariant;
using model::Step;
using model::Violation;
using simdisk::CrashPlan;

Step earliest_step(const Execution& execution, const CrashPlan& plan) {
  const std::optional<size_t> event = simdisk::last_effective_event(plan);
  return event ? execution.step_of(*event) : 0;
}

}  // namespace

std::optional<Violation> judge_tree(const Execution& execution, const CrashPlan& plan,
                                    const model::Recovered& recovered) {
  const Step earliest = earliest_step(execution, plan);
  const Step latest = execution.step_of(plan.moment);
  std::optional<Violation> violation = execution.history().judge(latest, recovered);
  return violation || earliest == latest ? violation
                                         : execution.history().judge(earliest, recovered);
}

CrashJudge::CrashJudge(const Execution& execution, bool reuse)
    : execution_(execution),
      clock_({execution.now().seconds + 1}),
      states_(execution.base(), execution.disk().trace()),
      observer_(reuse) {}

// Recovery's result is read back from the disk by a second mount, so it must also be whole there.
Result<CrashJudge::Recovery> CrashJudge::recover(BlockDevice& crashed) {
  try {
    simdisk::Overlay disk(crashed, execution_.disk().unit_bytes());
    Volume volume = TRY(Volume::mount(disk, clock_, execution_.setup().mount));
    TRY(volume.unmount());
    if (volume.recovery().salvaged_blocks > 0) ++rolled_forward_states_;
    return Recovery{raw(volume.recovery().checkpoint), TRY(volume.status()).cleaned_segments > 0,
                    TRY(observer_.observe(disk, clock_))};
  } catch (const std::logic_error& error) {
    return fail(EIO, error.what());
  }
}

template <class Look>
auto CrashJudge::look_again(BlockDevice& crashed, const Look& look) {
  simdisk::Overlay disk(crashed, execution_.disk().unit_bytes());
  const Result<Volume> volume = Volume::mount(disk, clock_, execution_.setup().mount);
  NILSIM_ASSERT(volume.has_value());
  return look(*volume);
}

Result<std::optional<Violation>> CrashJudge::judge(const CrashPlan& plan) {
  simdisk::CrashState state = TRY(states_.build(plan));
  const auto [known, is_new] = recoveries_.try_emplace(state.fingerprint);
  if (is_new) {
    Result<Recovery> recovery = recover(state.disk);
    if (!recovery) return unmountable(recovery.error());
    known->second = std::move(*recovery);
    digest_ = simdisk::hash_pair(digest_,
                                 state.fingerprint + known->second.observation->tree.value_or(0));
  }
  return judge_recovery(plan, known->second, state.disk);
}

std::optional<Violation> CrashJudge::judge_recovery(const CrashPlan& plan, const Recovery& recovery,
                                                    BlockDevice& crashed) {
  const Observation& seen = *recovery.observation;
  if (!seen.tree) return unreadable(Invariant::kAtomicity, "the recovered tree", seen.tree.error());
  const auto list = [&] {
    return look_again(crashed, [](const Volume& volume) {
      return read_listing(volume.tree(), model::Detail::kChunks).value_or(model::Listing{});
    });
  };
  std::optional<Violation> violation =
      judge_tree(execution_, plan, {*seen.tree, seen.snapshots(), list, seen.segments});
  return violation ? violation : judge_checkpoints(plan, recovery, crashed);
}

std::optional<Violation> CrashJudge::judge_checkpoints(const CrashPlan& plan,
                                                       const Recovery& recovery,
                                                       BlockDevice& crashed) {
  const model::Ledger& ledger = execution_.model().ledger();
  const Observation& seen = *recovery.observation;
  const Step earliest = earliest_step(execution_, plan);
  const Step durable = execution_.history().durable_before(execution_.step_of(plan.moment));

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
      return check_checkpoint(volume.open_checkpoint(each.info.number), number, *record)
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
    if (recovery.has_cleaned && !ledger.is_protected(record, clock_.now().seconds)) continue;
    return missing_checkpoint(number, "it was there before the crash", Invariant::kSnapshot);
  }
  return std::nullopt;
}

}  // namespace nilsim::scenario
