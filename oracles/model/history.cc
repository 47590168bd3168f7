#include "oracles/model/history.h"

#include <algorithm>

#include "oracles/model/footprint.h"

namespace nilsim::model {

void History::record(const Model& model, const Effect& effect) {
  if (effect.data_sync) data_syncs_.emplace(model.step(), *effect.data_sync);
  const Step durable = moments_.empty() ? first_ : std::max(moments_.back().durable, effect.covers);
  moments_.push_back({model.state(), model.ledger().snapshots(), model.rules().shape.segments,
                      durable, model.last_kind(), effect.writes_back, effect.synced_file});
}

void History::record_interrupted(const Model& model, const Effect& effect, bool was_unmounted) {
  record(model, {.outcome = {},
                 .covers = was_unmounted ? model.step() - 1 : 0,
                 .data_sync = effect.data_sync,
                 .writes_back = effect.writes_back});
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

// Any subset of the files is allowed, so the listing chooses the only one that could match.
History::Candidate History::with_write_backs(Step prefix, Step running,
                                             const Listing& found) const {
  std::map<std::string_view, uint64_t> found_contents;
  for (const Entry& entry : found) found_contents.emplace(entry.path, entry.contents);
  std::vector<NodeId> ids;
  const Listing listed = at(prefix).state->files().list(Detail::kHashes, &ids);
  const Files::Nodes& latest = at(running - 1).state->files().nodes();
  Candidate candidate{prefix, running};
  for (size_t i = 0; i < ids.size(); ++i) {
    const auto node = latest.find(ids[i]);
    const auto contents = found_contents.find(listed[i].path);
    if (node == latest.end() || contents == found_contents.end()) continue;
    const Node& file = *node->second;
    if (file.contents && file.reshaped_at <= prefix && file.written_at > prefix &&
        file.contents->hash() == contents->second)
      candidate.written_back.push_back(ids[i]);
  }
  return candidate.written_back.empty() ? normalised(prefix, running) : candidate;
}

const State& History::state_of(const Candidate& candidate) const {
  const State& plain = *at(candidate.prefix).state;
  if (candidate.through == candidate.prefix) return plain;
  if (const auto found = overlaid_.find(candidate); found != overlaid_.end()) return found->second;
  Files files = plain.files();
  for (auto each = data_syncs_.upper_bound(candidate.prefix);
       each != data_syncs_.upper_bound(candidate.through); ++each) {
    const DataSync& sync = each->second;
    if (sync.reshaped_at > candidate.prefix) break;
    if (sync.written_at > candidate.prefix) files.edit(sync.file).contents = sync.contents;
  }
  for (const NodeId file : candidate.written_back)
    files.edit(file).contents = at(candidate.through - 1).state->files().at(file).contents;
  return overlaid_.emplace(candidate, std::move(files)).first->second;
}

std::vector<History::Candidate> History::candidates(Step first_prefix, Step running) const {
  const Step begun = std::min(running, last());
  const Step returned = last_returned(running);
  const Step succeeded = is_last_interrupted_ ? std::min(returned, last() - 1) : returned;
  std::vector<Candidate> all;
  for (Step prefix = first_prefix; prefix <= begun; ++prefix) {
    all.push_back(normalised(prefix, succeeded));
    const Candidate with_running = normalised(prefix, begun);
    if (with_running != all.back()) all.push_back(with_running);
  }
  return all;
}

std::vector<History::Candidate> History::matching(Step first_prefix, Step running,
                                                  const Recovered& recovered) const {
  std::vector<Candidate> all = candidates(first_prefix, running);
  const auto differs = [&](const Candidate& each) { return !matches(each, recovered); };
  std::erase_if(all, differs);
  const Step begun = std::min(running, last());
  const bool is_unfinished = running == begun || is_last_interrupted_;
  if (!all.empty() || !at(begun).writes_back || !is_unfinished) return all;
  const Listing found = recovered.list();
  for (Step prefix = first_prefix; prefix < begun; ++prefix)
    all.push_back(with_write_backs(prefix, begun, found));
  std::erase_if(all, differs);
  return all;
}

bool History::matches(const Candidate& candidate, const Recovered& recovered) const {
  const Moment& moment = at(candidate.prefix);
  return moment.snapshots == recovered.snapshots &&
         recovered.segments.value_or(moment.segments) == moment.segments &&
         state_of(candidate).digest() == recovered.digest;
}

std::optional<Violation> History::judge(Step running, const Recovered& recovered) const {
  // This spares the digests of all later candidates.
  for (const Candidate& candidate : allowed(running)) {
    if (matches(candidate, recovered)) return std::nullopt;
  }
  if (!matching(durable_before(running), running, recovered).empty()) return std::nullopt;
  return explain(running, recovered);
}

std::pair<Survivor, std::vector<uint64_t>> History::after_crash(Step running,
                                                                const Recovered& recovered) const {
  Survivor survivor;
  Step prefix = 0;
  uint64_t most_blocks = 0;
  for (const Candidate& candidate : matching(durable_before(running), running, recovered)) {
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

}  // namespace nilsim::model
