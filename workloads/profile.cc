#include "workloads/profile.h"

#include <array>

#include <fmt/format.h>

namespace nilsim::workload {
namespace {

void set_weight(Style& style, uint64_t weight, std::initializer_list<Kind> kinds) {
  for (const Kind kind : kinds) {
    std::erase_if(style.weights, [&](const auto& each) { return each.first == kind; });
    style.weights.emplace_back(kind, weight);
  }
}

void add_files(Style& style, Random& random, uint64_t count, uint64_t least_bytes,
               uint64_t most_bytes) {
  for (uint64_t i = 0; i < count; ++i) {
    const std::string path = fmt::format("/f{}", i);
    style.prologue.push_back({.kind = Kind::kCreate, .path = path, .mode = 0644});
    style.prologue.push_back({.kind = Kind::kWrite,
                              .path = path,
                              .length = random.between(least_bytes, most_bytes),
                              .fill = i + 1});
  }
}

void leave_mixed(Style& style, Random& random, const Shape& /*shape*/) {
  style.overwrites = random.one_in(3);
}

void favour_names(Style& style, Random& random, const Shape& /*shape*/) {
  set_weight(style, 20, {Kind::kWrite, Kind::kRmdir, Kind::kSymlink, Kind::kChmod});
  set_weight(
      style, 50,
      {Kind::kCreate, Kind::kMkdir, Kind::kRename, Kind::kLink, Kind::kUnlink, Kind::kFsync});
  style.target_names = random.pick({10, 30, 120});
  style.has_long_names = random.one_in(2);
}

void favour_overwrites(Style& style, Random& random, const Shape& shape) {
  set_weight(style, 400, {Kind::kWrite});
  set_weight(style, 60, {Kind::kFdatasync});
  const uint64_t most = std::min(style.target_blocks / 4, 4 * shape.blocks_per_segment);
  add_files(style, random, 2, shape.block_size, (most + 1) * shape.block_size);
  style.overwrites = true;
  style.target_names = 6;
}

void favour_snapshots(Style& style, Random& random, const Shape& /*shape*/) {
  style.overwrites = random.one_in(2);
  set_weight(style, 50, {Kind::kSnapshot, Kind::kCheckpoint, Kind::kUnpin, Kind::kClean});
  set_weight(style, 25,
             {Kind::kPin, Kind::kDeleteCheckpoint, Kind::kMountSnapshot, Kind::kUnmountSnapshot});
}

void press_cleaner(Style& style, Random& random, const Shape& shape) {
  set_weight(style, 300, {Kind::kWrite});
  set_weight(style, 60, {Kind::kSync});
  style.overwrites = random.one_in(3);
  set_weight(style, random.pick({0, 30, 90}), {Kind::kClean, Kind::kCleanSegment});
  set_weight(style, random.pick({0, 40}), {Kind::kResize});
  style.target_blocks = shape.usable_blocks() * random.between(20, 60) / 100;
}

void fill_disk(Style& style, Random& /*random*/, const Shape& shape) {
  set_weight(style, 400, {Kind::kWrite});
  style.target_blocks = shape.usable_blocks() * 3 / 2;
}

void grow_trees(Style& style, Random& random, const Shape& shape) {
  set_weight(style, 80, {Kind::kTruncate});
  set_weight(style, 40, {Kind::kMkdir});
  style.grows_trees = style.nests = true;
  style.target_blocks = shape.usable_blocks() / 3;
  style.length = random.pick({20, 40, 60});
}

void make_yardstick(Style& style, Random& random, const Shape& /*shape*/) {
  style = {.weights = {}, .length = kSmallProfileLength, .target_blocks = 512, .target_names = 12};
  set_weight(style, 100, {Kind::kWrite});
  set_weight(style, 10, {Kind::kSync, Kind::kFsync, Kind::kClean});
  set_weight(style, 4, {Kind::kTruncate, Kind::kRename, Kind::kChmod, Kind::kRead});
  set_weight(style, 2, {Kind::kSnapshot, Kind::kUnpin});
  set_weight(style, 1, {Kind::kCreate, Kind::kUnlink, Kind::kMkdir, Kind::kLink, Kind::kRemount});
  add_files(style, random, 8, 16U << 10U, 32U << 10U);
  style.overwrites = true;
  style.most_snapshots = 1;
  style.least_cleaned = 16;
  style.most_file_bytes = 32U << 10U;
}

constexpr uint64_t kTailBytes = 4096;

// The yardstick comes last.
constexpr auto kProfiles = std::to_array<Profile>({
    {"mixed", "every kind of operation", leave_mixed},
    {"metadata", "many names, links and renames, and little data", favour_names},
    {"overwrite", "a few files, overwritten and synced", favour_overwrites},
    {"snapshots", "snapshots made, mounted and dropped while the cleaner runs", favour_snapshots},
    {"cleaner-pressure", "a small volume that is half full of live data", press_cleaner, {}, 16},
    {"full-disk", "more data than fits", fill_disk, {}, 16},
    {"deep-trees",
     "B-trees that grow and shrink by levels, and nested directories",
     grow_trees,
     1024,
     {},
     (uint64_t{4} << 20U) + kTailBytes},
    {"small", "the yardstick of speed: about 8 files on 8 MiB", make_yardstick, 4096, 16,
     uint64_t{8} << 20U, true},
});

}  // namespace

Style Profile::style(Random& random, const Shape& shape, const Hazards& hazards) const {
  Style drawn = Style::draw(random, shape);
  // Leaving kinds out lets the others pile up, as they never do in an even mix.
  const uint64_t quarters_off = random.pick({0, 1, 2, 3});
  for (auto& [kind, weight] : drawn.weights) {
    if (kind != Kind::kWrite && kind != Kind::kCreate && random.below(4) < quarters_off) weight = 0;
  }
  // So does a favourite, which is most often a kind that is otherwise rare.
  for (int favourites = 0; favourites < 2; ++favourites)
    drawn.weights[random.below(drawn.weights.size())].second += 40;
  adapt(drawn, random, shape);
  // The model holds every byte, and every state is read whole, so a large volume is never filled.
  constexpr uint64_t kMostTargetBlocks = 3072;
  drawn.target_blocks = std::min(drawn.target_blocks, kMostTargetBlocks);
  drawn.hazards = hazards;
  drawn.hazards.cuts_power = hazards.cuts_power && !is_yardstick && random.one_in(2);
  drawn.loops_crashes = drawn.hazards.cuts_power && random.one_in(4);
  if (drawn.hazards.cuts_power) set_weight(drawn, random.pick({4, 12, 40}), {Kind::kPowerCut});
  if (hazards.jumps_clock) set_weight(drawn, 30, {Kind::kClock});
  if (hazards.fails_requests) {
    set_weight(drawn, random.pick({8, 40}), {Kind::kFailIo});
    set_weight(drawn, random.pick({4, 16, 40}), {Kind::kFailWrite});
  } else {
    set_weight(drawn, 0, {Kind::kFailWrite});
  }
  return drawn;
}

std::span<const Profile> profiles() { return kProfiles; }

Parsed<const Profile*> find_profile(std::string_view name) {
  std::vector<std::string_view> names;
  for (const Profile& each : kProfiles) {
    if (each.name == lower_case(name)) return &each;
    names.push_back(each.name);
  }
  return refuse(fmt::format("{} (the profiles are {})", unknown_word("profile", name, names),
                            fmt::join(names, ", ")));
}

const Profile& draw_profile(Random& random) {
  return random.one_in(4) ? kProfiles.front() : kProfiles.at(random.below(kProfiles.size() - 1));
}

}  // namespace nilsim::workload
