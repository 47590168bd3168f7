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

Result<uint64_t> read_only_digest(BlockDevice& crashed, size_t unit_bytes, const Clock& clock,
                                  bool no_recovery) {
  simdisk::SimDisk disk(crashed, unit_bytes);
  const Volume volume =
      TRY(Volume::mount(disk, clock, {.read_only = true, .no_recovery = no_recovery}));
  const model::Listing listing = TRY(read_listing(volume.tree(), model::Detail::kHashes));
  if (!disk.trace().events.empty()) return fail(EROFS, "a read-only mount wrote to its disk");
  return model::digest(listing);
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
      options_(with_change(execution.setup().mount, {.read_only = false})),
      states_(execution.base(), execution.disk().trace()),
      observer_(reuse) {
  // A mark that no operation asked for stays, for the checker to find.
  options_.clear_error_mark = execution.has_raised_error();
}

// Recovery's result is read back from the disk by a second mount, so it must also be whole there.
Result<CrashJudge::Recovery> CrashJudge::recover(BlockDevice& crashed) {
  try {
    simdisk::Overlay disk(crashed, execution_.disk().unit_bytes());
    Volume volume = TRY(Volume::mount(disk, clock_, options_));
    TRY(volume.unmount());
    Recovery recovery{raw(volume.recovery().checkpoint), TRY(volume.status()).cleaned_segments > 0,
                      TRY(observer_.observe(disk, clock_))};
    if (volume.recovery().salvaged_blocks > 0) {
      ++rolled_forward_states_;
      recovery.read_only_trees = {TRY(read_only_digest(crashed, disk.unit_bytes(), clock_, false)),
                                  TRY(read_only_digest(crashed, disk.unit_bytes(), clock_, true))};
    }
    return recovery;
  } catch (const std::logic_error& error) {
    return fail(EIO, error.what());
  }
}

template <class Look>
auto CrashJudge::look_again(BlockDevice& crashed, const Look& look) {
  simdisk::Overlay disk(crashed, execution_.disk().unit_bytes());
  const Result<Volume> volume = Volume::mount(disk, clock_, options_);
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
  if (!violation) violation = judge_checkpoints(plan, recovery, crashed);
  if (!violation) violation = judge_read_only_mounts(recovery);
  if (violation || seen.structure_errors.empty()) return violation;
  return Violation{Invariant::kStructure,
                   "the checker finds errors in the recovered volume",
                   {"no errors"},
                   seen.structure_errors};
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
  if (execution_.model().ledger().records().at(recovery.checkpoint).may_hold(as_committed))
    return std::nullopt;
  return differs("a mount with norecovery shows the wrong tree",
                 "the tree of the latest checkpoint");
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
