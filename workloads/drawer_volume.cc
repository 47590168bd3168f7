// The arguments of operations on the volume.
#include <fmt/core.h>

#include "workloads/drawer.h"

namespace nilsim::workload {
namespace {

constexpr int kYearSeconds = 365 * 86400;

template <class Fits>
std::string label_where(Random& random, const World& world, const Fits& fits) {
  std::vector<std::string> labels;
  const bool takes_any = is_mistake(random);
  for (const World::Checkpoint& each : world.checkpoints) {
    if (takes_any || fits(each)) labels.push_back(each.label);
  }
  if (!labels.empty()) return random.pick(labels);
  return world.checkpoints.empty() ? "none" : random.pick(world.checkpoints).label;
}

uint64_t new_size(Random& random, const Shape& shape) {
  if (is_mistake(random))
    return random.pick({uint64_t{0}, 4 * shape.segment_bytes(), shape.device_bytes + 1});
  const uint64_t most = shape.segments_in(shape.device_bytes);
  if (shape.segments < most && random.one_in(2)) return shape.device_bytes;
  const uint64_t segments = random.between(std::min(std::max<uint64_t>(most / 2, 14), most), most);
  return segments * shape.segment_bytes() + 4096;
}

uint64_t fate(Random& random, const Hazards& hazards) {
  if (!hazards.loses_writes) return 0;
  if (random.one_in(2)) return random.below(2);
  const uint64_t even = 2 * random.between(1, 499);
  return even + (hazards.tears_writes ? random.below(2) : 0);
}

}  // namespace

void draw_volume_arguments(Operation& operation, Random& random, const Style& style,
                           const World& world) {
  const Shape& shape = world.shape;
  switch (operation.kind) {
    case Kind::kCheckpoint:
    case Kind::kSnapshot:
      operation.label = fmt::format("c{}", world.checkpoints.size() + 1);
      break;
    case Kind::kPin:
    case Kind::kDeleteCheckpoint:
      operation.label =
          label_where(random, world, [](const auto& each) { return !each.is_snapshot; });
      break;
    case Kind::kUnpin:
    case Kind::kMountSnapshot:
      operation.label =
          label_where(random, world, [](const auto& each) { return each.is_snapshot; });
      break;
    case Kind::kUnmountSnapshot:
      operation.label =
          label_where(random, world, [](const auto& each) { return each.is_mounted; });
      break;
    case Kind::kClean:
      operation.length =
          std::max(random.pick<uint64_t>({1, 1, 2, 2, 4, 8, 64}), style.least_cleaned);
      break;
    case Kind::kCleanSegment:
    case Kind::kDefer:
      operation.offset = random.below(shape.segments + 1);
      break;
    case Kind::kAllocationRange:
      operation.offset =
          random.one_in(2) ? 0 : random.below(shape.segments * shape.segment_bytes() / 2 + 1);
      operation.length =
          random.between(operation.offset / shape.segment_bytes(), shape.segments + 1) *
              shape.segment_bytes() +
          4096;
      break;
    case Kind::kResize:
      operation.length = new_size(random, shape);
      break;
    case Kind::kTrim:
      operation.offset =
          random.one_in(2) ? 0 : random.below((shape.segments + 1) * shape.segment_bytes());
      operation.length =
          is_mistake(random) ? 1 : random.pick({3 * shape.segment_bytes(), kMaxTransferBytes / 8});
      operation.length = std::min(operation.length, kMaxTransferBytes);
      break;
    case Kind::kMountOptions:
      operation.other =
          random.pick({"ro", "ro", "barrier", "nobarrier", "discard", "nodiscard", "order=relaxed",
                       "order=strict", "errors=continue", "errors=remount-ro", "errors=panic",
                       "rw,barrier,order=relaxed"});
      break;
    case Kind::kFailWrite:
      operation.offset = random.pick({0, 0, 1, 2, 3});
      operation.length = random.pick({0, 1, 2, 1000});
      break;
    case Kind::kClock:
      operation.time.seconds = style.hazards.jumps_clock && !random.one_in(3)
                                   ? random.pick({-1, -2, -30, -61, -3601, -kYearSeconds,
                                                  kYearSeconds, 30 * kYearSeconds})
                                   : random.pick({1, 1, 2, 4, 5, 6, 11, 61, 3601});
      break;
    case Kind::kFailIo:
      operation.mode = random.below(3);
      operation.offset = random.pick({0, 0, 0, 1, 1, 2, 3, 5, 8});
      operation.flags = random.one_in(3) ? 1 : 0;
      break;
    case Kind::kPowerCut:
      operation.offset = random.pick({0, 0, 1, 1, 2, 3, 4, 6, 9});
      operation.fill = fate(random, style.hazards);
      break;
    default:
      break;
  }
}

}  // namespace nilsim::workload
