#include "scenarios/linux/bundle_of_run.h"

#include <algorithm>

#include "scenarios/linux/bundle.h"

namespace nilsim::scenario {
namespace {

// Nothing if the cut loses a write, or splits the writes of one step.
std::optional<size_t> last_step_on_disk(const Boot& boot, const simdisk::CrashPlan& plan) {
  if (!plan.losses.empty() || !plan.breaches.empty()) return std::nullopt;
  const model::Step running = boot.step_of(plan.moment);
  const std::vector<simdisk::Event>& events = boot.disk().trace().events;
  const auto writes_between = [&](size_t first, size_t end) {
    for (size_t at = first; at < end; ++at) {
      if (!events[at].units.empty() && boot.step_of(at) == running) return true;
    }
    return false;
  };
  if (running > boot.first_step() && !writes_between(0, plan.moment)) return running - 1;
  return writes_between(plan.moment, events.size()) ? std::nullopt : std::optional(running);
}

BundleSteps bundle_steps_of(const Failing& failing) {
  const Boot& boot = *failing.result.boot;
  const simdisk::CrashPlan* plan = failing.result.plan();
  const workload::Workload& operations = failing.recorded.operations;
  BundleSteps steps{.operations = operations,
                    .mount = as_change(boot.setup().mount),
                    .in_base = boot.first_step(),
                    .running = failing.result.step};
  const auto next_cut = std::ranges::find(std::span(operations).subspan(steps.in_base),
                                          workload::Kind::kPowerCut, &workload::Operation::kind);
  const size_t last_of_boot = std::to_address(next_cut) - operations.data();
  const std::optional<size_t> last = plan ? last_step_on_disk(boot, *plan) : steps.running;
  // The script cuts the power of a mounted volume.
  const bool is_after_unmount = plan != nullptr && last > operations.size() && !boot.cut();
  if (!last || is_after_unmount) return steps;
  steps.last_to_repeat = std::min(*last, last_of_boot);
  steps.durable = plan ? boot.history().durable_before(steps.running) : *steps.last_to_repeat;
  return steps;
}

}  // namespace

Result<> write_bundle(const Retrial& retrial, const Finding& finding,
                      const std::filesystem::path& folder) {
  const Failing& failing = *retrial.on_driver;
  const Boot& boot = *failing.result.boot;
  const simdisk::CrashPlan* plan = failing.result.plan();
  const simdisk::CrashPlan harmless{plan ? plan->moment : boot.disk().trace().events.size()};
  return boot.with_disk(plan, [&](BlockDevice& crashed) {
    return boot.with_disk(&harmless, [&](BlockDevice& control) {
      return write_bundle({boot.base(), boot.disk().trace(), plan, crashed, control, finding,
                           retrial.testimony, bundle_steps_of(failing)},
                          folder);
    });
  });
}

}  // namespace nilsim::scenario
