// WeakContract: names. A listing does not say which of the model's files each entry is, and a name
// may have stood for several. So each entry gets the links that it could be, and they are matched.
#include "oracles/model/weak_contract.h"

#include <sys/stat.h>

#include <algorithm>
#include <set>

#include <fmt/core.h>

#include "workloads/text.h"

namespace nilsim::model {
namespace {

// Gives each vertex on the left a neighbour of its own, by augmenting paths.
class Matching {
 public:
  explicit Matching(const std::vector<std::vector<size_t>>& neighbours) : neighbours_(neighbours) {}

  bool add(size_t left) {
    tried_.clear();
    return augment(left);
  }

  size_t partner_of(size_t right) const { return partners_.at(right); }

 private:
  bool augment(size_t left) {
    return std::ranges::any_of(neighbours_[left], [&](size_t right) {
      if (!tried_.insert(right).second) return false;
      if (partners_.contains(right) && !augment(partners_.at(right))) return false;
      partners_[right] = left;
      return true;
    });
  }

  const std::vector<std::vector<size_t>>& neighbours_;
  std::map<size_t, size_t> partners_;
  std::set<size_t> tried_;
};

std::string last_name(const std::string& path) { return path.substr(path.rfind('/') + 1); }

Violation half_renamed(const std::string& path, std::string_view expected, std::string_view found) {
  const std::string shown = workload::escape(path);
  return {Invariant::kAtomicity,
          fmt::format("a rename of {} is half done", shown),
          {fmt::format("{} {}", shown, expected)},
          {fmt::format("{} {}", shown, found)},
          "rename",
          {{path}}};
}

// A driver may treat them so differently that its faults with them deserve a kind of their own.
Violation with_symlink_noted(Violation violation, const Attributes& subject) {
  if (S_ISLNK(subject.mode)) violation.detail = "symlink";
  return violation;
}

Violation under_both_names(const Entry& entry, const Entry& twin) {
  const std::string other = workload::escape(twin.path);
  Violation violation = half_renamed(entry.path, "or " + other, "and " + other);
  violation.detail = "both-names";
  return with_symlink_noted(std::move(violation), entry.attributes);
}

}  // namespace

WeakContract::WeakContract(const Promises& promises, Step running, const Listing& found)
    : promises_(promises),
      running_(running),
      found_(found),
      floors_(promises.floors(running)),
      children_(found.size()),
      links_of_entry_(found.size()) {
  violation_ = judge();
}

Violation WeakContract::broken(const std::optional<Promise>& promise, std::string_view what,
                               const Place& place, std::string_view expected,
                               std::string_view found) {
  const std::string path = workload::escape(place.path);
  const std::string_view part = what == "names" || what == "links" ? "name" : what;
  Violation violation{Invariant::kAtomicity,
                      fmt::format("no operation made the {} of {} as it is", part, path),
                      {fmt::format("{} {}", path, expected)},
                      {fmt::format("{} {}", path, found)},
                      std::string(what),
                      {place}};
  if (!promise) return violation;
  violation.invariant = Invariant::kDurability;
  violation.detail = fmt::format("{}-of-{}", promise->call, what);
  violation.summary =
      fmt::format("the {} of {} is not as {}", part, path,
                  promise->call == "mount" || promise->call == "unmount"
                      ? fmt::format("it was when the volume was {}ed", promise->call)
                      : fmt::format("operation {} synced it", promise->step));
  return violation;
}

const Attributes& WeakContract::attributes_of(size_t link) const {
  return promises_.versions(promises_.links()[link].node, 0, running_).front()->attributes;
}

bool WeakContract::is_open(const Stay& stay) const {
  return stay.from <= running_ && stay.until > floors_.places[stay.link].step;
}

bool WeakContract::must_exist(size_t link) const {
  return floors_.existence[link] &&
         promises_.stays()[promises_.links()[link].stays.back()].until > running_;
}

// A rename was to replace the link, but the file that it moves is still under an older name.
bool WeakContract::awaits_replacement(size_t link, const Graph& entries_of_link) const {
  const std::vector<Stay>& stays = promises_.stays();
  const Stay& last = stays[promises_.links()[link].stays.back()];
  if (!floors_.existence[link] || !is_open(last)) return false;
  const std::vector<size_t>& place = promises_.places().at({last.directory, last.name});
  const auto next =
      std::ranges::find(place, last.until, [&](size_t each) { return stays[each].from; });
  if (next == place.end()) return false;
  const size_t mover = stays[*next].link;
  return std::ranges::any_of(entries_of_link[mover], [&](size_t entry) {
    const auto is_new_name = [&](size_t each) {
      return each >= *next && stays[each].name == last_name(found_[entry].path);
    };
    return std::ranges::all_of(links_of_entry_[entry],
                               [&](size_t each) { return each == mover; }) &&
           std::ranges::none_of(promises_.links()[mover].stays, is_new_name);
  });
}

// For a link that is sure to exist.
Promise WeakContract::last_promise_of(size_t link) const {
  const Promise& first = floors_.existence[link].value();
  return std::ranges::max(first, floors_.places[link].promise.value_or(first), {}, &Promise::step);
}

// The place's durable stay, if only renames have taken the place over since: it cannot be empty.
std::optional<size_t> WeakContract::durable_holder(const std::vector<size_t>& stays) const {
  std::optional<size_t> holder;
  std::optional<Step> taken_until;
  for (const size_t each : stays) {
    const Stay& stay = promises_.stays()[each];
    const Floor& floor = floors_.places[stay.link];
    const bool is_durable = floors_.existence[stay.link] && floor.promise &&
                            stay.from <= floor.step && floor.step < stay.until;
    if (is_durable) holder = each;
    if (is_durable || taken_until == stay.from) taken_until = stay.until;
  }
  return taken_until > running_ ? holder : std::nullopt;
}

Violation WeakContract::missing(size_t link) const {
  std::vector<const Stay*> open;
  for (const size_t each : promises_.links()[link].stays) {
    if (is_open(promises_.stays()[each])) open.push_back(&promises_.stays()[each]);
  }
  const std::string path = promises_.path_of(*open.front());
  return with_symlink_noted(
      open.size() == 1
          ? broken(last_promise_of(link), "names", {path}, "present", "absent")
          : half_renamed(path, "or " + workload::escape(promises_.path_of(*open.back())),
                         "absent, and under no later name"),
      attributes_of(link));
}

// The same inode, under a name that a rename from the entry's place gave it.
const Entry* WeakContract::renamed_twin(size_t entry, const std::vector<size_t>& stays) {
  for (const Entry& other : found_) {
    if (&other == &found_[entry] || other.inode == 0 || other.inode != found_[entry].inode)
      continue;
    for (const size_t left : stays) {
      const Link& link = promises_.links()[promises_.stays()[left].link];
      if (promises_.stays()[left].from > running_ || misfit(entry, link.node)) continue;
      for (const size_t later : link.stays) {
        if (later > left && promises_.stays()[later].name == last_name(other.path)) return &other;
      }
    }
  }
  return nullptr;
}

// Why the entry is none of the links that its place has had.
Violation WeakContract::intruder(size_t entry, const std::vector<size_t>& stays) {
  const Entry& found = found_[entry];
  if (const Entry* twin = renamed_twin(entry, stays)) return under_both_names(found, *twin);
  const Floor* removal = nullptr;
  const Violation* latest_misfit = nullptr;
  for (const size_t each : stays) {
    const Stay& stay = promises_.stays()[each];
    if (stay.from > running_) break;
    const Verdict& verdict = misfit(entry, promises_.links()[stay.link].node);
    if (is_open(stay)) {
      latest_misfit = &verdict.value();
      continue;
    }
    removal = &floors_.places[stay.link];
    if (!verdict) return came_back(found, *removal);
  }
  return latest_misfit ? *latest_misfit : came_back(found, removal ? *removal : Floor());
}

Violation WeakContract::came_back(const Entry& entry, const Floor& floor) {
  return broken(floor.promise, floor.is_by_own_file ? "links" : "names", {entry.path}, "absent",
                describe(entry));
}

tl::expected<std::vector<size_t>, Violation> WeakContract::links_for(size_t entry,
                                                                     NodeId directory) {
  const auto place = promises_.places().find({directory, last_name(found_[entry].path)});
  const std::vector<size_t> none;
  const std::vector<size_t>& stays = place == promises_.places().end() ? none : place->second;
  std::vector<size_t> links;
  for (const size_t each : stays) {
    const Stay& stay = promises_.stays()[each];
    if (is_open(stay) && !misfit(entry, promises_.links()[stay.link].node))
      links.push_back(stay.link);
  }
  if (!links.empty()) return links;
  return tl::unexpected(with_symlink_noted(intruder(entry, stays), found_[entry].attributes));
}

WeakContract::Verdict WeakContract::misfit_of_names(size_t entry, NodeId id) {
  const auto& places = promises_.places();
  for (auto each = places.lower_bound({id, ""}); each != places.end() && each->first.first == id;
       ++each) {
    const auto& [place, stays] = *each;
    const std::optional<size_t> holder = durable_holder(stays);
    if (!holder || children_[entry].contains(place.second)) continue;
    const std::string path = join_path(found_[entry].path, place.second);
    const Stay& stay = promises_.stays()[*holder];
    return with_symlink_noted(
        stay.until > running_
            ? broken(last_promise_of(stay.link), "names", {path}, "present", "absent")
            : half_renamed(path, "as the old file or the new", "absent"),
        attributes_of(stay.link));
  }
  for (const auto& [name, child] : children_[entry]) {
    if (const auto links = links_for(child, id); !links) return links.error();
  }
  return std::nullopt;
}

const WeakContract::Verdict& WeakContract::misfit(size_t entry, NodeId id) {
  if (const auto known = misfits_.find({entry, id}); known != misfits_.end()) return known->second;
  Verdict verdict = misfit_of_data(found_[entry], id);
  if (!verdict) verdict = misfit_of_attributes(found_[entry], id);
  if (!verdict) verdict = misfit_of_names(entry, id);
  return misfits_[{entry, id}] = std::move(verdict);
}

WeakContract::Verdict WeakContract::judge() {
  std::map<std::string, size_t> entries{{"", 0}};
  std::vector<size_t> parents{0};
  for (size_t entry = 1; entry < found_.size(); ++entry) {
    const std::string& path = found_[entry].path;
    parents.push_back(entries.at(path.substr(0, path.rfind('/'))));
    children_[parents.back()].emplace(last_name(path), entry);
    if (!entries.emplace(path, entry).second)
      return broken({}, "names", {path}, "listed once", "listed twice");
  }
  if (const Verdict& verdict = misfit(0, kRoot)) return verdict;

  Graph entries_of_link(promises_.links().size());
  Matching of_entries(links_of_entry_);
  for (size_t entry = 1; entry < found_.size(); ++entry) {
    std::set<NodeId> directories;
    if (parents[entry] == 0) directories.insert(kRoot);
    for (const size_t link : links_of_entry_[parents[entry]])
      directories.insert(promises_.links()[link].node);
    for (const NodeId directory : directories) {
      const std::vector<size_t> links = links_for(entry, directory).value();
      for (const size_t link : links) {
        links_of_entry_[entry].push_back(link);
        entries_of_link[link].push_back(entry);
      }
    }
    if (of_entries.add(entry)) continue;
    const Entry& twin = found_[of_entries.partner_of(links_of_entry_[entry].front())];
    return under_both_names(found_[entry], twin);
  }
  // If each side can be matched, then one matching serves both (Mendelsohn and Dulmage).
  Matching of_links(entries_of_link);
  for (size_t link = 0; link < entries_of_link.size(); ++link) {
    if ((must_exist(link) || awaits_replacement(link, entries_of_link)) && !of_links.add(link))
      return missing(link);
  }
  return std::nullopt;
}

}  // namespace nilsim::model
