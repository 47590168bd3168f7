// What carries out the traffic, and cleans behind it.
#pragma once

#include <span>

#include "engine/cleaner/choice.h"
#include "engine/result.h"
#include "scenarios/lab/traffic.h"

namespace nilsim::lab {

constexpr uint32_t kBlockSize = 4096;

struct Shape {
  uint32_t segments = 0;
  uint32_t blocks_per_segment = 0;

  uint64_t blocks() const { return uint64_t{segments} * blocks_per_segment; }
};

// In blocks, since the start.
struct DiskWork {
  uint64_t written = 0;
  uint64_t data = 0;
  uint64_t summaries = 0;
  uint64_t moved = 0;

  // Read or written while the user waited, and the part of that which was to win space.
  uint64_t waited = 0;
  uint64_t stalled = 0;
};

struct ModelSetup {
  Shape shape;
  const Traffic& traffic;
  std::shared_ptr<CleanerPolicy> policy;
  CleanerChoice cleaner;  // for the order of survivors, and how often a daemon wakes
  uint64_t protection_seconds = 0;
};

class Model {
 public:
  virtual ~Model() = default;

  // ENOSPC if cleaning cannot make room.
  virtual Result<> apply(std::span<const Step> steps) = 0;

  // Lets time pass, and background work with it.
  virtual Result<> rest(double /*seconds*/) { return {}; }

  virtual Result<DiskWork> work() const = 0;
  virtual Result<uint64_t> checkpoints() const = 0;

  // That only snapshots need. The ideal model alone keeps count.
  virtual uint64_t held_blocks() const { return 0; }

  // Fails unless the volume is sound.
  virtual Result<> finish() = 0;
};

// It reads before it writes, so it sets nothing aside, and its capacity is all its blocks.
std::unique_ptr<Model> make_ideal_model(const ModelSetup& setup);

Result<std::unique_ptr<Model>> make_engine_model(const ModelSetup& setup);
uint64_t engine_capacity(const Shape& shape);

}  // namespace nilsim::lab
