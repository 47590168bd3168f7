#include "scenarios/judging/slow_listing.h"

#include "scenarios/judging/checks.h"
#include "workloads/text.h"

namespace nilsim::scenario {

std::optional<model::Violation> SlowListing::advance(const Tree& tree, const model::Files& files) {
  const auto& children = files.at(model::kRoot).children;
  if (position_ == 0) {
    for (const auto& [name, file] : children) survivors_.emplace(name, Survivor{file});
  }
  std::erase_if(survivors_, [&](const auto& each) {
    const auto child = children.find(each.first);
    return child == children.end() || child->second != each.second.file;
  });

  const Result<std::vector<DirectoryEntry>> next = tree.readdir(Tree::root(), position_, 1);
  if (!next) return unreadable(model::Invariant::kResult, "the root directory", next.error());
  if (!next->empty()) {
    position_ = next->front().next_position;
    if (const auto found = survivors_.find(next->front().name); found != survivors_.end())
      ++found->second.times_listed;
    return std::nullopt;
  }
  position_ = 0;
  for (const auto& [name, survivor] : std::exchange(survivors_, {})) {
    if (survivor.times_listed == 1) continue;
    const std::string path = "/" + workload::escape(name);
    return model::Violation{model::Invariant::kResult,
                            "a listing went wrong while its directory changed",
                            {path + " once"},
                            {path + " " + std::to_string(survivor.times_listed) + " times"}};
  }
  return std::nullopt;
}

}  // namespace nilsim::scenario
