// The folder that a confirmed finding leaves for the driver's maintainers
// (docs/reference/reporting.md).
#pragma once

#include "scenarios/linux/confirmation.h"
#include "simdisk/crash_plan.h"
#include "workloads/mount_change.h"
#include "workloads/operation.h"

namespace nilsim::scenario {

// The operations behind a trace. They count from 1.
struct BundleSteps {
  workload::Workload operations{};
  workload::MountChange mount{};
  size_t in_base = 0;  // the base disk is what these left, the last of them being a power cut
  size_t running = 0;  // when the power was cut or the run stopped
  size_t durable = 0;  // the last that the crash had to keep

  // If running the operations up to this one is all that it takes to reach the crashed disk.
  std::optional<size_t> last_to_repeat{};
};

struct Evidence {
  BlockDevice& base;  // as it was before the trace
  const simdisk::Trace& trace;
  const simdisk::CrashPlan* plan;  // null if the driver failed with no crash
  BlockDevice& crashed;
  BlockDevice& control;        // as the plan would leave it with no write harmed
  const Finding& finding;      // for its kind, and its lines on the crash, which must be `plan`'s
  const Testimony& testimony;  // with a violation
  std::optional<BundleSteps> steps{};

  bool has_harmed_writes() const {
    return plan != nullptr && !(plan->losses.empty() && plan->breaches.empty());
  }
};

// Makes the folder, or replaces the files of an earlier bundle in it. No disk is changed.
Result<> write_bundle(const Evidence& evidence, const std::filesystem::path& folder);

}  // namespace nilsim::scenario
