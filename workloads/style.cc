#include <algorithm>

#include "workloads/generator.h"

namespace nilsim::workload {

Style Style::draw(Random& random, const Shape& shape) {
  Style style;
  style.weights = {
      {Kind::kCreate, 8},        {Kind::kMkdir, 3},
      {Kind::kMknod, 1},         {Kind::kSymlink, 2},
      {Kind::kLink, 2},          {Kind::kRename, 5},
      {Kind::kUnlink, 4},        {Kind::kRmdir, 2},
      {Kind::kOpen, 3},          {Kind::kClose, 2},
      {Kind::kWrite, 32},        {Kind::kTruncate, 6},
      {Kind::kChmod, 2},         {Kind::kChown, 1},
      {Kind::kUtimes, 1},        {Kind::kRead, 3},
      {Kind::kReaddir, 1},       {Kind::kStat, 1},
      {Kind::kSync, 6},          {Kind::kFsync, 6},
      {Kind::kFdatasync, 4},     {Kind::kCheckpoint, 2},
      {Kind::kSnapshot, 2},      {Kind::kPin, 1},
      {Kind::kUnpin, 2},         {Kind::kDeleteCheckpoint, 1},
      {Kind::kMountSnapshot, 1}, {Kind::kUnmountSnapshot, 1},
      {Kind::kClean, 4},         {Kind::kRemount, 1},
      {Kind::kClock, 4},
  };
  // No two seeds have the same mix, but none lacks a kind altogether.
  for (auto& [kind, weight] : style.weights) weight *= random.pick({1, 2, 2, 2, 4});

  style.length = random.pick({30, 80, 150, 150, 200, 300});
  // Mostly room to spare, so that the log goes round quickly; sometimes more than can fit.
  constexpr uint64_t kMostBlocks = 2048;
  style.target_blocks = std::min(
      shape.usable_blocks() * random.pick({10, 20, 30, 30, 45, 60, 120}) / 100, kMostBlocks);
  style.target_names = random.pick({6, 10, 16, 16, 50});
  style.has_long_names = random.one_in(5);
  return style;
}

}  // namespace nilsim::workload
