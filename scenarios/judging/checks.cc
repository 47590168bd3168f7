#include "scenarios/judging/checks.h"

#include <algorithm>

#include <fmt/core.h>

#include "oracles/model/history.h"
#include "scenarios/judging/tree_reader.h"

namespace nilsim::scenario {

using model::Detail;
using model::Invariant;
using model::Violation;

Violation unmountable(const Error& error) {
  return {Invariant::kMount,
          "the volume does not mount",
          {"a volume that mounts"},
          {error.describe()},
          error.is_damage ? "damage" : describe(model::Outcome{error.code})};
}

Violation unreadable(Invariant invariant, std::string_view subject, const Error& error) {
  return {invariant, fmt::format("{} cannot be read", subject), {"no error"}, {error.describe()}};
}

std::optional<Violation> check_structure(const std::vector<std::string>& errors) {
  if (errors.empty()) return std::nullopt;
  return Violation{Invariant::kStructure,
                   "the checker finds errors in the recovered volume",
                   {"no errors"},
                   errors,
                   errors.front().substr(0, errors.front().find(':'))};
}

Violation missing_checkpoint(uint64_t number, std::string_view why_kept, Invariant invariant) {
  return {invariant,
          fmt::format("checkpoint {} is gone, though {}", number, why_kept),
          {fmt::format("checkpoint {} in the list", number)},
          {"no such checkpoint"}};
}

Violation phantom_checkpoint(uint64_t number) {
  return {Invariant::kSnapshot,
          fmt::format("checkpoint {} is listed, though it was deleted or never made", number),
          {"no such checkpoint"},
          {fmt::format("checkpoint {} in the list", number)}};
}

std::optional<Violation> check_tree(const Tree& tree, const model::State& expected,
                                    Invariant invariant, std::string_view subject,
                                    const model::TimeSpans& times) {
  Result<model::Listing> found = read_listing(tree, Detail::kHashes, times);
  if (found && model::digest(*found) == expected.digest()) return std::nullopt;
  found = read_listing(tree, Detail::kChunks, times);
  if (!found) return unreadable(invariant, subject, found.error());
  return with_differences({invariant, fmt::format("{} is not the model's", subject)},
                          model::compare(expected.files().list(Detail::kChunks), *found));
}

std::optional<Violation> check_checkpoint(const Result<Tree>& tree, uint64_t number,
                                          const model::CheckpointRecord& record,
                                          const model::TimeSpans& times) {
  const std::string subject =
      fmt::format("{} {}", record.is_snapshot ? "snapshot" : "checkpoint", number);
  const Result<model::Listing> found =
      tree.and_then([&](const Tree& each) { return read_listing(each, Detail::kHashes, times); });
  if (!found) return unreadable(Invariant::kSnapshot, subject, found.error());
  if (record.may_hold(model::digest(*found))) return std::nullopt;
  if (record.after) return check_tree(*tree, *record.after, Invariant::kSnapshot, subject, times);
  return Violation{Invariant::kSnapshot,
                   subject + " does not read as it does in the starting image",
                   {fmt::format("digest {:016x}", *record.inherited_digest)},
                   {fmt::format("digest {:016x}", model::digest(*found))}};
}

std::optional<Violation> check_checkpoint_list(const Result<std::vector<CheckpointInfo>>& listed,
                                               model::Model& model, int64_t now_seconds,
                                               bool has_cleaned) {
  if (!listed) return unreadable(Invariant::kSnapshot, "the list of checkpoints", listed.error());
  model::Ledger& ledger = model.ledger();
  for (const CheckpointInfo& info : *listed) {
    const auto record = ledger.records().find(raw(info.number));
    if (record == ledger.records().end() || record->second.gone_at)
      return phantom_checkpoint(raw(info.number));
    if (record->second.is_snapshot == info.is_snapshot) continue;
    const auto mode = [](bool is_snapshot) {
      return is_snapshot ? "a snapshot" : "a plain checkpoint";
    };
    return Violation{Invariant::kSnapshot,
                     fmt::format("checkpoint {} has the wrong mode", info.number),
                     {mode(record->second.is_snapshot)},
                     {mode(info.is_snapshot)}};
  }
  for (const auto& [number, record] : ledger.records()) {
    if (record.gone_at || std::ranges::binary_search(*listed, CheckpointNumber{number}, {},
                                                     &CheckpointInfo::number)) {
      continue;
    }
    if (record.is_snapshot)
      return missing_checkpoint(number, "it is a snapshot", Invariant::kSnapshot);
    if (!has_cleaned) return missing_checkpoint(number, "nothing deleted it", Invariant::kSnapshot);
    if (ledger.is_protected(record, now_seconds)) {
      return missing_checkpoint(number, "it is within the protection period", Invariant::kCleaning);
    }
    ledger.remove(number, model.step());
  }
  return std::nullopt;
}

}  // namespace nilsim::scenario
