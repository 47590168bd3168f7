// History: which invariant a recovered tree breaks, and how.
#include <algorithm>

#include <fmt/format.h>

#include "oracles/model/history.h"
#include "workloads/workload_text.h"

namespace nilsim::model {
namespace {

std::string describe_snapshots(const std::vector<uint64_t>& numbers) {
  return numbers.empty() ? "no snapshots" : fmt::format("snapshots {}", fmt::join(numbers, ", "));
}

std::string describe_prefix(Step prefix) {
  return prefix == 0 ? "the start" : fmt::format("operation {}", prefix);
}

std::string_view what_is_lost(NodeId id, const Files& synced, const Files& left) {
  const Node& node = synced.at(id);
  const Node none;
  const Node& older = left.nodes().contains(id) ? left.at(id) : none;
  const auto data_of = [](const Node& each) {
    return std::pair(each.attributes.size, each.contents ? each.contents->hash() : 0);
  };
  if (node.children != older.children) return "-of-names";
  return data_of(node) == data_of(older) ? "-of-inode" : "-of-data";
}

}  // namespace

Violation with_differences(Violation violation, const std::vector<Difference>& differences) {
  constexpr size_t kShown = 5;
  for (const Difference& each :
       std::span(differences).first(std::min(kShown, differences.size()))) {
    violation.expected.push_back(each.expected);
    violation.found.push_back(each.found);
    if (each.place) violation.places.push_back(*each.place);
  }
  if (differences.size() > kShown) {
    violation.found.push_back(fmt::format("and {} more differences", differences.size() - kShown));
  }
  return violation;
}

std::pair<Step, std::vector<Difference>> History::nearest(Step running,
                                                          const Recovered& recovered) const {
  if (!recovered.wants_differences) return {};
  const Listing found = recovered.list();
  std::optional<std::pair<Step, std::vector<Difference>>> best;
  for (const Candidate& candidate : allowed(running)) {
    std::vector<Difference> differences =
        compare(state_of(candidate).files().list(Detail::kChunks), found);
    const std::vector<uint64_t>& snapshots = at(candidate.prefix).snapshots;
    if (snapshots != recovered.snapshots) {
      differences.push_back(
          {describe_snapshots(snapshots), describe_snapshots(recovered.snapshots)});
    }
    if (const uint64_t segments = at(candidate.prefix).segments;
        recovered.segments.value_or(segments) != segments) {
      differences.push_back(
          {fmt::format("{} segments", segments), fmt::format("{} segments", *recovered.segments)});
    }
    if (!best || differences.size() < best->second.size())
      best.emplace(candidate.prefix, std::move(differences));
  }
  return std::move(*best);
}

Violation History::went_back(Step prefix, Step promise) const {
  const Moment& moment = at(promise);
  std::string detail(is_on_files(moment.kind) ? "sync-flag" : name_of(moment.kind));
  if (moment.synced_file && !is_on_files(moment.kind))
    detail += what_is_lost(*moment.synced_file, moment.state->files(), at(prefix).state->files());
  return {.invariant = Invariant::kDurability,
          .summary = fmt::format(
              "the volume went back to {}, though operation {} had synced later changes",
              describe_prefix(prefix), promise),
          .detail = std::move(detail)};
}

// A state that was allowed earlier is whole, but has lost something that was synced since. So has
// one with later data syncs on top.
std::optional<Violation> History::broken_promise(Step running, const Recovered& recovered) const {
  for (Step earlier = std::min(running, last() + 1); earlier-- > first_;) {
    for (const Candidate& candidate : allowed(earlier)) {
      if (matches(candidate, recovered)) return went_back(candidate.prefix, earlier);
    }
  }
  const std::vector<Candidate> older = matching(first_, running, recovered);
  if (older.empty()) return std::nullopt;
  const Step prefix = older.back().prefix;
  const auto promise = std::ranges::upper_bound(moments_, prefix, {}, &Moment::durable);
  return went_back(prefix, first_ + (promise - moments_.begin()));
}

Violation History::explain(Step running, const Recovered& recovered) const {
  const auto [prefix, differences] = nearest(running, recovered);
  if (std::optional<Violation> broken = broken_promise(running, recovered))
    return with_differences(std::move(*broken), differences);
  const bool has_its_size = std::ranges::any_of(allowed(running), [&](const Candidate& each) {
    return recovered.segments.value_or(at(each.prefix).segments) == at(each.prefix).segments;
  });
  const std::string detail = has_its_size ? "" : "size";
  if (first_ > 0 && running == first_) {
    return with_differences({Invariant::kIdempotence,
                             "a crash during recovery changes what is recovered",
                             {},
                             {},
                             detail},
                            differences);
  }
  if (std::ranges::count(discarded_, recovered.digest) > 0) {
    return with_differences(
        {Invariant::kIdempotence, "changes that an earlier recovery discarded have come back"},
        differences);
  }
  const auto matches_but_for_snapshots = [&](const Candidate& each) {
    return matches(each, {recovered.digest, at(each.prefix).snapshots, {}, recovered.segments});
  };
  if (std::ranges::any_of(allowed(running), matches_but_for_snapshots)) {
    return with_differences(
        {Invariant::kSnapshot, "the snapshots are not those that go with the tree"}, differences);
  }
  return with_differences(
      {Invariant::kAtomicity,
       fmt::format("the tree is not the model's after any allowed prefix; the nearest ends at {}",
                   describe_prefix(prefix)),
       {},
       {},
       detail},
      differences);
}

}  // namespace nilsim::model
