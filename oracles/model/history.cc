#include "oracles/model/history.h"

#include <algorithm>

#include <fmt/format.h>

#include "oracles/model/footprint.h"

namespace nilsim::model {
namespace {

std::string describe_snapshots(const std::vector<uint64_t>& numbers) {
  return numbers.empty() ? "no snapshots" : fmt::format("snapshots {}", fmt::join(numbers, ", "));
}

std::string describe_prefix(Step prefix) {
  return prefix == 0 ? "the start" : fmt::format("operation {}", prefix);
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

void History::record(const Model& model, const Effect& effect) {
  if (effect.data_sync) data_syncs_.emplace(model.step(), *effect.data_sync);
  const Step durable = moments_.empty() ? first_ : std::max(moments_.back().durable, effect.covers);
  moments_.push_back(
      {model.state(), model.ledger().snapshots(), model.rules().shape.segments, durable});
}

void History::record_interrupted(const Model& model, const Effect& effect, bool was_unmounted) {
  record(model, {.outcome = {},
                 .covers = was_unmounted ? model.step() - 1 : 0,
                 .data_sync = effect.data_sync});
  is_last_interrupted_ = true;
}

// Lowers `through` to the last data sync that changes anything, so that equal candidates compare
// so.
History::Candidate History::normalised(Step prefix, Step through) const {
  Candidate candidate{prefix, prefix};
  for (auto each = data_syncs_.upper_bound(prefix);
       each != data_syncs_.end() && each->first <= through; ++each) {
    // Data alone cannot bring a file into being or change its size.
    if (each->second.reshaped_at > prefix) break;
    if (each->second.written_at > prefix) candidate.through = each->first;
  }
  return candidate;
}

const State& History::state_of(Candidate candidate) const {
  const State& plain = *at(candidate.prefix).state;
  if (candidate.through == candidate.prefix) return plain;
  if (const auto found = overlaid_.find(candidate); found != overlaid_.end()) return found->second;
  Files files = plain.files();
  for (auto each = data_syncs_.upper_bound(candidate.prefix);
       each != data_syncs_.upper_bound(candidate.through); ++each) {
    const DataSync& sync = each->second;
    if (sync.written_at > candidate.prefix) files.edit(sync.file).contents = sync.contents;
  }
  return overlaid_.emplace(candidate, std::move(files)).first->second;
}

std::vector<History::Candidate> History::allowed(Step running) const {
  const Step begun = std::min(running, last());
  const Step returned = last_returned(running);
  const Step succeeded = is_last_interrupted_ ? std::min(returned, last() - 1) : returned;
  std::vector<Candidate> candidates;
  for (Step prefix = at(returned).durable; prefix <= begun; ++prefix) {
    candidates.push_back(normalised(prefix, succeeded));
    const Candidate with_running = normalised(prefix, begun);
    if (with_running != candidates.back()) candidates.push_back(with_running);
  }
  return candidates;
}

bool History::matches(Candidate candidate, const Recovered& recovered) const {
  const Moment& moment = at(candidate.prefix);
  return moment.snapshots == recovered.snapshots &&
         recovered.segments.value_or(moment.segments) == moment.segments &&
         state_of(candidate).digest() == recovered.digest;
}

std::optional<Violation> History::judge(Step running, const Recovered& recovered) const {
  for (const Candidate candidate : allowed(running)) {
    if (matches(candidate, recovered)) return std::nullopt;
  }
  return explain(running, recovered);
}

std::pair<Survivor, std::vector<uint64_t>> History::after_crash(Step running,
                                                                const Recovered& recovered) const {
  Survivor survivor;
  Step prefix = 0;
  uint64_t most_blocks = 0;
  for (const Candidate candidate : allowed(running)) {
    if (!matches(candidate, recovered)) continue;
    // Prefixes that look alike may differ in files with no name, which take space.
    const auto state = std::make_shared<const State>(state_of(candidate));
    Footprint footprint(kChunkBytes);
    footprint.add(state);
    if (footprint.blocks() < most_blocks) continue;
    most_blocks = footprint.blocks();
    prefix = candidate.prefix;
    survivor = {state, at(prefix).snapshots, at(prefix).segments};
  }
  std::vector<uint64_t> discarded = discarded_;
  for (Step step = prefix + 1; survivor.state && step <= last(); ++step) {
    if (at(step).state->digest() != recovered.digest) discarded.push_back(at(step).state->digest());
  }
  return {survivor, discarded};
}

Violation History::explain(Step running, const Recovered& recovered) const {
  const std::vector<Candidate> candidates = allowed(running);
  const Listing found = recovered.list();
  std::optional<std::vector<Difference>> nearest;
  Step nearest_prefix = 0;
  for (const Candidate candidate : candidates) {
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
    if (nearest && nearest->size() <= differences.size()) continue;
    nearest = std::move(differences);
    nearest_prefix = candidate.prefix;
  }

  // A state that was allowed earlier is whole, but has lost something that was synced since.
  for (Step earlier = std::min(running, last() + 1); earlier-- > first_;) {
    for (const Candidate candidate : allowed(earlier)) {
      if (!matches(candidate, recovered)) continue;
      return with_differences(
          {Invariant::kDurability,
           fmt::format("the volume went back to {}, though operation {} had synced later changes",
                       describe_prefix(candidate.prefix), earlier)},
          *nearest);
    }
  }
  if (first_ > 0 && running == first_) {
    return with_differences(
        {Invariant::kIdempotence, "a crash during recovery changes what is recovered"}, *nearest);
  }
  if (std::ranges::count(discarded_, recovered.digest) > 0) {
    return with_differences(
        {Invariant::kIdempotence, "changes that an earlier recovery discarded have come back"},
        *nearest);
  }
  const auto matches_but_for_snapshots = [&](Candidate each) {
    return matches(each, {recovered.digest, at(each.prefix).snapshots, {}, recovered.segments});
  };
  if (std::ranges::any_of(candidates, matches_but_for_snapshots)) {
    return with_differences(
        {Invariant::kSnapshot, "the snapshots are not those that go with the tree"}, *nearest);
  }
  return with_differences(
      {Invariant::kAtomicity,
       fmt::format("the tree is not the model's after any allowed prefix; the nearest ends at {}",
                   describe_prefix(nearest_prefix))},
      *nearest);
}

}  // namespace nilsim::model
