#include "oracles/model/promises.h"

#include <algorithm>

#include "workloads/workload_text.h"

namespace nilsim::model {
namespace {

using workload::Kind;

bool has_child(const Node& directory, const std::string& name, NodeId id) {
  const auto found = directory.children.find(name);
  return found != directory.children.end() && found->second == id;
}

}  // namespace

Promises::Promises(const Model& model) : syncs_{{{model.step(), "mount"}}} {
  note_changes(model.state()->files(), model.step());
}

void Promises::record(const Model& model, const workload::Operation& operation) {
  note_changes(model.state()->files(), model.step());
  note_syncs(model, operation);
}

void Promises::note_changes(const Files& files, Step step) {
  const Node unborn;
  std::map<NodeId, size_t> loose_links;
  std::vector<std::pair<Place, NodeId>> arrivals;
  for (const auto& [id, node] : files.nodes()) {
    std::vector<Version>& versions = versions_[id];
    const Node& before = versions.empty() ? unborn : *versions.back().node;
    if (&before == node.get()) continue;
    versions.push_back({step, node});
    for (const auto& [name, child] : before.children) {
      if (has_child(*node, name, child)) continue;
      Stay& ended = stays_[places_.at({id, name}).back()];
      ended.until = step;
      loose_links[child] = ended.link;
    }
    for (const auto& [name, child] : node->children) {
      if (!has_child(before, name, child)) arrivals.push_back({{id, name}, child});
    }
  }
  // Only a rename takes a name from a node and gives it another.
  for (const auto& [place, child] : arrivals) {
    const size_t link = loose_links.contains(child) ? loose_links.at(child) : links_.size();
    if (link == links_.size()) {
      links_.push_back({child});
      links_of_node_[child].push_back(link);
    }
    links_[link].stays.push_back(stays_.size());
    places_[place].push_back(stays_.size());
    stays_.push_back({link, place.first, place.second, step});
  }
}

void Promises::note_syncs(const Model& model, const workload::Operation& operation) {
  const Kind kind = operation.kind;
  const Promise promise{model.step(), name_of(kind)};
  if (kind == Kind::kSync || kind == Kind::kRemount || kind == Kind::kFreeze)
    syncs_.push_back({promise});
  if (kind != Kind::kFsync && kind != Kind::kFdatasync && kind != Kind::kWrite) return;
  const NodeId id = model.file_system().find(operation.path).value();
  const Node& node = model.state()->files().at(id);
  // Nothing of a file with no name could be read after a crash, so a driver need not write it.
  if (node.attributes.links == 0) return;
  if (kind != Kind::kWrite) {
    syncs_.push_back({promise, id, kind == Kind::kFdatasync});
  } else if ((node.attributes.flags & workload::kSyncFlag) != 0 && operation.length > 0) {
    syncs_.push_back({{promise.step, "sync-flag"}, id, true, true});
  }
}

std::string_view Promises::call_at(Step step) const {
  const auto sync = std::find_if(syncs_.begin() + 1, syncs_.end(),
                                 [&](const Sync& each) { return each.promise.step == step; });
  return sync == syncs_.end() ? "" : sync->promise.call;
}

Floors Promises::floors(Step running) const {
  Floors floors{{}, {}, std::vector<Floor>(links_.size()), {}};
  floors.existence.resize(links_.size());
  const auto end = std::find_if(syncs_.begin() + 1, syncs_.end(),
                                [&](const Sync& each) { return each.promise.step >= running; });
  auto sync = end - 1;
  while (sync->node) --sync;
  keep_volume(sync->promise, floors);
  while (++sync != end) keep_node(*sync, floors);
  return floors;
}

void Promises::keep_volume(const Promise& promise, Floors& floors) const {
  const Floor floor{promise.step, promise};
  for (const auto& [id, versions] : versions_) {
    if (versions.front().from <= promise.step) floors.data[id] = floors.attributes[id] = floor;
  }
  for (const Stay& stay : stays_) {
    if (stay.from > promise.step) break;
    floors.places[stay.link] = floor;
    floors.existence[stay.link] = promise;
  }
}

void Promises::keep_node(const Sync& sync, Floors& floors) const {
  const Promise& promise = sync.promise;
  const NodeId id = *sync.node;
  if (sync.is_of_one_write) {
    // It syncs only its own range, which is the whole file's data if nothing else was pending.
    const auto earlier = versions(id, floors.data[id].step, promise.step - 1);
    if (earlier.front()->contents != earlier.back()->contents) return;
  }
  floors.data[id] = {promise.step, promise};
  if (!sync.is_data_only) floors.attributes[id] = {promise.step, promise};

  for (const Stay& stay : stays_) {
    if (stay.from > promise.step) break;
    const bool is_own_name = links_[stay.link].node == id && !sync.is_data_only;
    if (stay.directory != id && !is_own_name) continue;
    const bool has_ended = stay.until <= promise.step;
    const Floor raised{has_ended ? stay.until : stay.from, promise, is_own_name};
    Floor& floor = floors.places[stay.link];
    if (!floor.promise || raised.step > floor.step ||
        (raised.step == floor.step && floor.is_by_own_file && !is_own_name))
      floor = raised;
    if (!has_ended && !floors.existence[stay.link]) floors.existence[stay.link] = promise;
  }
  // Data is of no use without a name, though that may be an older one.
  if (versions(id, promise.step, promise.step).back()->attributes.size == 0) return;
  std::optional<Promise>& first_name = floors.existence[links_of_node_.at(id).front()];
  if (!first_name) first_name = promise;
}

std::string Promises::path_of(const Stay& stay) const {
  std::string path = "/" + stay.name;
  for (NodeId directory = stay.directory; directory != kRoot;) {
    const std::vector<size_t>& own = links_[links_of_node_.at(directory).front()].stays;
    const Stay& parent = stays_[*std::ranges::find_if(
        own, [&](size_t each) { return stays_[each].until > stay.from; })];
    path.insert(0, "/" + parent.name);
    directory = parent.directory;
  }
  return path;
}

std::vector<const Node*> Promises::versions(NodeId id, Step first, Step last) const {
  std::vector<const Node*> chosen;
  for (const Version& each : versions_.at(id)) {
    if (each.from > std::max(first, last)) break;
    if (each.from <= first) chosen.clear();
    chosen.push_back(each.node.get());
  }
  return chosen;
}

}  // namespace nilsim::model
