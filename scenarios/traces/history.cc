#include "scenarios/traces/history.h"

#include <fmt/format.h>

#include "scenarios/judging/checks.h"

namespace nilsim::traces {
namespace {

using model::Invariant;
using model::Violation;
using scenario::ObservedCheckpoint;

std::string snapshot_list(const std::vector<uint64_t>& numbers) {
  return numbers.empty() ? "no snapshots" : fmt::format("snapshots {}", fmt::join(numbers, ", "));
}

// One above the latest on the crashed disk is recovery's own.
bool was_on_disk(const ObservedCheckpoint& checkpoint, const Recovered& recovered) {
  return checkpoint.info.number <= recovered.report.checkpoint;
}

}  // namespace

InOrderHistory::Age InOrderHistory::age_of(const Recovered& recovered) {
  return {raw(recovered.report.checkpoint), recovered.report.salvaged_blocks};
}

bool InOrderHistory::went_back(const Recovered& recovered) const {
  return flushed_ && age_of(recovered) < flushed_->first &&
         *recovered.seen->tree != flushed_->second;
}

void InOrderHistory::add(size_t moment, const Recovered& recovered) {
  const scenario::Observation& seen = *recovered.seen;
  if (!seen.tree || went_back(recovered)) return;
  if (moment == 0) flushed_ = {age_of(recovered), *seen.tree};
  moments_.try_emplace(age_of(recovered), moment);
  if (last_added_ && last_added_->seen == recovered.seen &&
      age_of(*last_added_) == age_of(recovered))
    return;
  last_added_ = recovered;
  snapshots_by_tree_[*seen.tree].insert(seen.snapshots);
  for (const ObservedCheckpoint& each : seen.checkpoints) {
    if (!was_on_disk(each, recovered)) continue;
    Listed& listed = checkpoints_[raw(each.info.number)];
    if (!listed.digest && each.digest && *each.digest) listed = {**each.digest, moment};
  }
}

InOrderHistory::Verdict InOrderHistory::judge(const Recovered& recovered) const {
  if (Verdict verdict = judge_tree(recovered)) return verdict;
  for (const ObservedCheckpoint& each : recovered.seen->checkpoints) {
    if (Verdict verdict = judge_checkpoint(each, recovered)) return verdict;
  }
  return scenario::check_structure(recovered.seen->structure_errors);
}

InOrderHistory::Verdict InOrderHistory::judge_tree(const Recovered& recovered) const {
  const scenario::Observation& seen = *recovered.seen;
  if (!seen.tree)
    return scenario::unreadable(Invariant::kAtomicity, "the recovered tree", seen.tree.error());
  const auto held = snapshots_by_tree_.find(*seen.tree);
  if (held == snapshots_by_tree_.end() && went_back(recovered)) {
    return Violation{Invariant::kDurability,
                     fmt::format("the volume went back to checkpoint {}, and lost changes that had "
                                 "been flushed",
                                 recovered.report.checkpoint)};
  }
  if (held == snapshots_by_tree_.end()) {
    return Violation{Invariant::kAtomicity,
                     "the recovered tree is none that the volume held since the last flush"};
  }
  if (held->second.contains(seen.snapshots)) return std::nullopt;
  return Violation{Invariant::kSnapshot,
                   "the snapshots are not those that the volume had with this tree",
                   {snapshot_list(*held->second.begin())},
                   {snapshot_list(seen.snapshots)}};
}

InOrderHistory::Verdict InOrderHistory::judge_checkpoint(const ObservedCheckpoint& checkpoint,
                                                         const Recovered& recovered) const {
  if (!was_on_disk(checkpoint, recovered)) return std::nullopt;
  const uint64_t number = raw(checkpoint.info.number);
  const auto listed = checkpoints_.find(number);
  if (listed == checkpoints_.end()) return scenario::phantom_checkpoint(number);
  if (!checkpoint.digest) return std::nullopt;
  const Result<uint64_t>& found = *checkpoint.digest;
  const std::optional<uint64_t> expected = listed->second.digest;
  if (found && expected.value_or(*found) == *found) return std::nullopt;
  const std::string subject =
      fmt::format("{} {}", checkpoint.info.is_snapshot ? "snapshot" : "checkpoint", number);
  if (!found) return scenario::unreadable(Invariant::kSnapshot, subject, found.error());
  return Violation{Invariant::kSnapshot,
                   subject + " does not read as it did before",
                   {fmt::format("digest {:016x}", *expected)},
                   {fmt::format("digest {:016x}", *found)}};
}

std::optional<InOrderHistory::Reference> InOrderHistory::reference_for(
    const Recovered& recovered) const {
  if (moments_.empty() || !recovered.seen->tree) return std::nullopt;
  if (!snapshots_by_tree_.contains(*recovered.seen->tree)) {
    const auto later = moments_.lower_bound(age_of(recovered));
    return Reference{(later == moments_.end() ? std::prev(later) : later)->second};
  }
  if (judge_tree(recovered)) return std::nullopt;
  for (const ObservedCheckpoint& each : recovered.seen->checkpoints) {
    if (!judge_checkpoint(each, recovered)) continue;
    const auto listed = checkpoints_.find(raw(each.info.number));
    if (listed == checkpoints_.end() || !*each.digest) break;
    return Reference{listed->second.moment, each.info.number};
  }
  return std::nullopt;
}

}  // namespace nilsim::traces
