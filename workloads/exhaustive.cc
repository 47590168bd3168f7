#include "workloads/exhaustive.h"

#include <stdexcept>

namespace nilsim::workload {

Exhaustive::Exhaustive(unsigned most_operations) : most_operations_(most_operations) {
  if (most_operations > kMostExhaustiveOperations) {
    throw std::out_of_range("too many operations for an exhaustive search");
  }
}

// For the deepest level's move.
void Exhaustive::list_points() {
  Level& level = levels_.back();
  const bool is_last = levels_.size() == operations_;
  level.point = 0;
  level.points.clear();
  if (!is_last) level.points.emplace_back();
  for (Operation& point : level.moves[level.move].after.persistence_points(is_last)) {
    level.points.emplace_back(std::move(point));
  }
}

// Counts like an odometer. No level is ever without a choice: one can always clean, and sync.
bool Exhaustive::advance() {
  for (; !levels_.empty(); levels_.pop_back()) {
    Level& level = levels_.back();
    if (++level.point < level.points.size()) break;
    if (++level.move < level.moves.size()) {
      list_points();
      break;
    }
  }
  if (levels_.empty()) {
    if (operations_ == most_operations_) return false;
    ++operations_;
  }
  while (levels_.size() < operations_) {
    const ExhaustiveSpace space =
        levels_.empty() ? ExhaustiveSpace() : levels_.back().moves[levels_.back().move].after;
    levels_.push_back({space.moves()});
    list_points();
  }
  return true;
}

uint64_t Exhaustive::skip(uint64_t most) {
  uint64_t skipped = 0;
  while (skipped < most && advance()) ++skipped;
  return skipped;
}

std::optional<Workload> Exhaustive::next() {
  if (!advance()) return std::nullopt;
  Workload workload = levels_.back().moves[levels_.back().move].after.setup();
  for (const Level& level : levels_) {
    workload.push_back(level.moves[level.move].operation);
    if (const auto& point = level.points[level.point]) workload.push_back(*point);
  }
  return workload;
}

}  // namespace nilsim::workload
