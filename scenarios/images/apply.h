#pragma once

#include <vector>

#include "engine/format/numbers.h"
#include "scenarios/images/image_device.h"

namespace nilsim::images {

struct FailedOperation {
  size_t number = 0;  // from 1
  std::string text;
  Error error;
};

struct LabelledCheckpoint {
  std::string label;
  CheckpointNumber number{};
};

struct Application {
  size_t operations = 0;  // that were tried
  std::vector<FailedOperation> failures{};
  bool was_written = false;

  // These two only if it was written.
  std::vector<LabelledCheckpoint> labels{};
  CheckpointNumber latest_checkpoint{};
};

// Runs a workload file on a volume at the real time, in memory first. The image is written only if
// every operation succeeds or `keeps_going`, and in the engine's order, so that a crash is safe.
Result<Application> apply_workload(const ImageLocation& location,
                                   const std::filesystem::path& workload_path, bool keeps_going);

}  // namespace nilsim::images
