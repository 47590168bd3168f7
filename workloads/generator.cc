#include "workloads/generator.h"

#include <utility>

#include "workloads/drawer.h"

namespace nilsim::workload {
namespace {

bool has_subject(const World& world, Kind kind) {
  switch (kind) {
    case Kind::kClose:
      return !world.open_files.empty();
    case Kind::kPin:
    case Kind::kUnpin:
    case Kind::kDeleteCheckpoint:
    case Kind::kMountSnapshot:
    case Kind::kUnmountSnapshot:
      return !world.checkpoints.empty();
    default:
      return true;
  }
}

Kind choose_kind(Random& random, const Style& style, const World& world,
                 const Operation* previous) {
  const uint64_t names = world.files.size() + world.directories.size() + world.others.size();
  if (world.files.size() < 2 && random.one_in(2)) return Kind::kCreate;
  if (names < style.target_names / 2 && random.one_in(3)) return Kind::kCreate;
  if (names > style.target_names && random.one_in(6)) return Kind::kUnlink;
  if (world.held_blocks > style.target_blocks && random.one_in(3)) {
    const bool has_snapshot =
        std::ranges::any_of(world.checkpoints, &World::Checkpoint::is_snapshot);
    return has_snapshot && random.one_in(3) ? Kind::kUnpin
                                            : random.pick({Kind::kUnlink, Kind::kTruncate});
  }
  if (std::cmp_greater(std::ranges::count_if(world.checkpoints, &World::Checkpoint::is_snapshot),
                       style.most_snapshots) &&
      random.one_in(3))
    return Kind::kUnpin;
  if (previous && style.hazards.cuts_power && previous->kind == Kind::kPowerCut && random.one_in(4))
    return Kind::kPowerCut;
  if (style.keeps_files_open) {
    if (previous && previous->kind == Kind::kOpen && random.one_in(2)) return Kind::kUnlink;
    if (random.one_in(12)) return Kind::kOpen;
  }
  // A failure that is still to come is best met by a call that goes to the disk.
  if (previous && previous->kind == Kind::kFailIo && random.one_in(2))
    return random.pick({Kind::kSync, Kind::kSnapshot, Kind::kClean, Kind::kRemount, Kind::kFreeze});
  if (previous && previous->kind == Kind::kFailWrite && random.one_in(2))
    return random.pick({Kind::kWrite, Kind::kFdatasync});
  if (previous && previous->kind == Kind::kWrite && style.hazards.fails_requests &&
      style.overwrites && random.one_in(16))
    return Kind::kFailWrite;
  if (previous && previous->kind == Kind::kWrite && random.one_in(3)) {
    return random.pick({Kind::kFdatasync, Kind::kFdatasync, Kind::kFsync});
  }
  uint64_t total = 0;
  for (const auto& [kind, weight] : style.weights) total += has_subject(world, kind) ? weight : 0;
  uint64_t chosen = random.below(std::max<uint64_t>(total, 1));
  for (const auto& [kind, weight] : style.weights) {
    if (!has_subject(world, kind)) continue;
    if (chosen < weight) return kind;
    chosen -= weight;
  }
  return Kind::kSync;
}

}  // namespace

std::optional<Operation> next_unlock(const World& world) {
  if (world.is_frozen) return Operation{Kind::kThaw};
  if (world.is_read_only) return Operation{.kind = Kind::kMountOptions, .other = "rw"};
  if (!world.locked.empty()) return Operation{Kind::kChattr, world.locked.front()};
  return std::nullopt;
}

Operation next_operation(Random& random, const Style& style, const World& world,
                         const Operation* previous) {
  if (style.loops_crashes && previous && previous->kind == Kind::kPowerCut && !random.one_in(10))
    return *previous;
  // A few refusals are worth seeing, but not a whole run of them.
  const std::optional<Operation> unlock = next_unlock(world);
  if (unlock && random.one_in(unlock->kind == Kind::kChattr ? 12 : 3)) return *unlock;
  return draw_operation(choose_kind(random, style, world, previous), random, style, world,
                        previous);
}

Operation draw_operation(Kind kind, Random& random, const Style& style, const World& world,
                         const Operation* previous) {
  Operation operation{has_subject(world, kind) ? kind : Kind::kSync};
  draw_file_arguments(operation, random, style, world, previous);
  draw_volume_arguments(operation, random, style, world);
  return operation;
}

void add_hazards(Workload& operations, Random& random, const Hazards& hazards) {
  Style style;
  style.hazards = hazards;
  for (const auto& [is_on, kind] :
       {std::pair(hazards.fails_requests, Kind::kFailIo), {hazards.jumps_clock, Kind::kClock}}) {
    if (!is_on || operations.empty()) continue;
    Operation operation{kind};
    draw_volume_arguments(operation, random, style, {});
    operations.insert(operations.begin() + static_cast<ptrdiff_t>(random.below(operations.size())),
                      operation);
  }
}

}  // namespace nilsim::workload
