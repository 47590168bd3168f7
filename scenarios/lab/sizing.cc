#include "scenarios/lab/sizing.h"

#include <algorithm>
#include <bit>
#include <cmath>

#include <fmt/core.h>

namespace nilsim::lab {
namespace {

constexpr uint32_t kLongestChosenSegment = 2048;
constexpr int kMostRounds = 12;
constexpr double kCloseEnough = 0.002;

bool is_ideal(const CompareOptions& options) { return options.model == ModelKind::kIdeal; }

double capacity_of(const CompareOptions& options, const Shape& shape) {
  return static_cast<double>(is_ideal(options) ? shape.blocks() : engine_capacity(shape));
}

Shape shape_for(const CompareOptions& options, double capacity) {
  Shape shape = usual_shape(options);
  capacity = std::min<double>(capacity, 2 * kMostBlocks);
  if (!options.blocks_per_segment) {
    const uint32_t each = std::bit_floor(static_cast<uint32_t>(capacity / shape.segments));
    shape.blocks_per_segment = std::clamp(each, kShortestSegment, kLongestChosenSegment);
  }
  const auto is_short = [&] { return capacity_of(options, shape) < capacity; };
  if (options.segments) {
    while (!options.blocks_per_segment && is_short()) shape.blocks_per_segment *= 2;
  } else {
    for (shape.segments = 2 * kFewestSegments; is_short();) ++shape.segments;
  }
  return shape;
}

Result<TrialSetup> setup_for(const CompareOptions& options, const Shape& shape) {
  if (shape.blocks() > kMostBlocks) return fail(EINVAL, "a volume here has at most 256 GiB");
  const double capacity = capacity_of(options, shape);
  const double burst = std::max(std::round(capacity * options.burst_share), 1.0);
  const double warm_up = std::ceil(warm_up_of(options) * capacity / burst);
  const double measured = std::max(std::ceil(measure_of(options) * capacity / burst), 2.0);
  if (capacity + (warm_up + measured + 1) * burst >= UINT32_MAX)
    return fail(EINVAL, "a trial can write at most 16 TiB; shorten it, or make the volume smaller");
  return TrialSetup{.model = options.model,
                    .shape = shape,
                    .snapshots = options.snapshots,
                    .burst_blocks = static_cast<uint32_t>(burst),
                    .rest_seconds = options.rest_seconds,
                    .warm_up_bursts = static_cast<uint64_t>(warm_up),
                    .measured_bursts = static_cast<uint64_t>(measured)};
}

// What snapshots hold does not depend on the cleaner, so a short run on a roomy ideal disk tells.
Result<double> held_by_snapshots(const Source& source, const Sizing& sizing) {
  constexpr uint32_t kRoom = 4;
  constexpr double kEnoughBursts = 64;
  TrialSetup setup = sizing.setup;
  if (!setup.snapshots && !(source.script && source.script->makes_snapshots())) return 0;
  if (setup.snapshots) {
    const double apart = std::max(setup.snapshots->every_seconds / setup.rest_seconds, 1.0);
    const auto shorten = [&](uint64_t& bursts, double enough) {
      bursts = static_cast<uint64_t>(
          std::min(static_cast<double>(bursts), std::max(enough, kEnoughBursts)));
    };
    shorten(setup.warm_up_bursts, apart * static_cast<double>(setup.snapshots->kept + 1));
    shorten(setup.measured_bursts, apart);
  }
  setup.model = ModelKind::kIdeal;
  setup.shape.segments *= kRoom;
  const Result<Measurement> measured = run_trial(setup, *source.traffic(sizing.data_blocks, 0));
  if (!measured && measured.error().code == ENOSPC) return setup.shape.blocks();
  return static_cast<double>(TRY(measured).sum_of_held_blocks) /
         static_cast<double>(setup.measured_bursts);
}

Result<Sizing> size_pattern(const CompareOptions& options, const Source& source,
                            double utilization) {
  Sizing sizing{TRY(setup_for(options, usual_shape(options)))};
  const double goal = capacity_of(options, sizing.setup.shape) * utilization;
  sizing.data_blocks = std::lround(goal);
  for (int round = 0; round < kMostRounds; ++round) {
    const double used = sizing.data_blocks + TRY(held_by_snapshots(source, sizing));
    if (std::abs(used - goal) <= std::max(kCloseEnough * goal, 1.0)) break;
    sizing.data_blocks = std::lround(sizing.data_blocks * goal / used);
  }
  return sizing;
}

Result<Sizing> size_script(const CompareOptions& options, const Source& source,
                           double utilization) {
  const double peak = source.script->peak_blocks();
  double held = 0;
  double goal = 0;
  for (int round = 0; round < kMostRounds; ++round) {
    const Shape shape = shape_for(options, (peak + held) / utilization);
    Sizing sizing{TRY(setup_for(options, shape)), source.script->peak_blocks()};
    held = TRY(held_by_snapshots(source, sizing));
    goal = capacity_of(options, shape) * utilization;
    if (peak + held > (1 + kCloseEnough) * goal) continue;
    sizing.data_blocks = std::lround(std::max(peak, goal - held));
    return sizing;
  }
  return fail(
      EINVAL,
      fmt::format(
          "{}: its files and snapshots take {:.0f} blocks, and {:g}% of the volume is {:.0f}",
          source.name, peak + held, 100 * utilization, goal));
}

}  // namespace

std::unique_ptr<Traffic> Source::traffic(uint32_t data_blocks, uint64_t seed) const {
  return script ? script->traffic(data_blocks, seed) : generate_traffic(pattern, data_blocks, seed);
}

// The engine's are as large as leaves a comparison quick.
Shape usual_shape(const CompareOptions& options) {
  return {options.segments.value_or(is_ideal(options) ? 512 : 128),
          options.blocks_per_segment.value_or(is_ideal(options) ? 512 : 128)};
}

double warm_up_of(const CompareOptions& options) {
  return options.warm_up.value_or(is_ideal(options) ? 16 : 3);
}

double measure_of(const CompareOptions& options) {
  return options.measure.value_or(is_ideal(options) ? 8 : 3);
}

Result<Sizing> size_trial(const CompareOptions& options, const Source& source, double utilization) {
  return source.script ? size_script(options, source, utilization)
                       : size_pattern(options, source, utilization);
}

}  // namespace nilsim::lab
