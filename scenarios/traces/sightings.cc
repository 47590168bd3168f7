#include "scenarios/traces/sightings.h"

#include "scenarios/traces/blame.h"

namespace nilsim::traces {

void Sightings::add(uint64_t tree, const simdisk::CrashPlan& plan, const Mark& mark,
                    bool is_sound) {
  const auto [index, is_new] = index_by_tree_.try_emplace(tree, open_.size());
  if (is_new) {
    const bool is_carried = carried_ && carried_->tree == tree;
    open_.push_back({tree, is_carried ? carried_->first_mark : mark, mark, plan, is_sound});
    return;
  }
  Sighting& sighting = open_[index->second];
  if (mark.ordinal < sighting.first_mark.ordinal) sighting.first_mark = mark;
  const bool is_plainer = std::pair(!is_sound, harm_of(plan.losses)) <
                          std::pair(!sighting.is_sound, harm_of(sighting.plan.losses));
  if (mark.ordinal > sighting.last_mark.ordinal ||
      (mark.ordinal == sighting.last_mark.ordinal && is_plainer))
    sighting = {tree, sighting.first_mark, mark, plan, is_sound};
}

std::vector<Sighting> Sightings::close(std::optional<uint64_t> lasting) {
  std::vector<Sighting> due;
  carried_.reset();
  index_by_tree_.clear();
  for (Sighting& each : std::exchange(open_, {})) {
    if (each.tree == lasting) {
      carried_ = std::move(each);
    } else if (closed_.insert(simdisk::hash_pair(each.tree, each.last_mark.ordinal)).second) {
      due.push_back(std::move(each));
    }
  }
  return due;
}

}  // namespace nilsim::traces
