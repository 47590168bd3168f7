#include <algorithm>

#include "workloads/generator.h"

namespace nilsim::workload {

Style Style::draw(Random& random, const Shape& shape) {
  Style style;
  const auto weigh = [&](uint64_t weight, std::initializer_list<Kind> kinds) {
    for (const Kind kind : kinds) style.weights.emplace_back(kind, weight);
  };
  weigh(100, {Kind::kWrite});
  weigh(20, {Kind::kCreate, Kind::kTruncate, Kind::kSync, Kind::kFsync});
  weigh(12, {Kind::kRename, Kind::kUnlink, Kind::kFdatasync, Kind::kClean, Kind::kClock});
  weigh(8, {Kind::kMkdir, Kind::kOpen, Kind::kRead});
  weigh(6, {Kind::kSymlink, Kind::kLink, Kind::kRmdir, Kind::kClose, Kind::kChmod,
            Kind::kCheckpoint, Kind::kSnapshot, Kind::kUnpin});
  weigh(3, {Kind::kMknod, Kind::kChown, Kind::kUtimes, Kind::kChattr, Kind::kReaddir, Kind::kStat,
            Kind::kPin, Kind::kDeleteCheckpoint, Kind::kMountSnapshot, Kind::kUnmountSnapshot,
            Kind::kRemount, Kind::kMountOptions});
  weigh(2,
        {Kind::kFiemap, Kind::kCleanSegment, Kind::kResize, Kind::kListSegments, Kind::kFailWrite});
  weigh(1, {Kind::kDefer, Kind::kAllocationRange, Kind::kTrim, Kind::kStatfs,
            Kind::kListCheckpoints, Kind::kFreeze, Kind::kThaw, Kind::kRaiseError});
  // No two seeds have the same mix, but none lacks a kind altogether.
  for (auto& [kind, weight] : style.weights) weight *= random.pick({1, 2, 2, 2, 4});

  style.length = random.pick({30, 80, 150, 150, 200, 300});
  // Mostly room to spare, so that the log goes round quickly; sometimes more than can fit.
  constexpr uint64_t kMostBlocks = 2048;
  style.target_blocks = std::min(
      shape.usable_blocks() * random.pick({10, 20, 30, 30, 45, 60, 120}) / 100, kMostBlocks);
  style.target_names = random.pick({6, 10, 16, 16, 50});
  style.has_long_names = random.one_in(5);
  style.hazards.jumps_clock = true;
  return style;
}

}  // namespace nilsim::workload
