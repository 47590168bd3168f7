#include "scenarios/other_fs/flush_faults.h"

#include <algorithm>

#include <fmt/core.h>

namespace nilsim::scenario {
namespace {

using simdisk::CrashPlan;
using simdisk::Event;

// The write that follows the last flush of a step that had returned. It may have been so late that
// the recording has it in the next step.
std::optional<size_t> write_after_last_flush(const Boot& boot, size_t moment) {
  const std::vector<Event>& events = boot.disk().trace().events;
  size_t at = moment;
  while (at > 0 && (events[at - 1].kind != Event::Kind::kFlush ||
                    boot.step_of(at - 1) == boot.step_of(moment)))
    --at;
  if (at == 0 || boot.promises().call_at(boot.step_of(at - 1)).empty()) return std::nullopt;
  while (at < events.size() && events[at].kind == Event::Kind::kFlush) ++at;
  return at < events.size() && events[at].units.size() == 1 ? std::optional(at) : std::nullopt;
}

bool has_sent_flush(const Boot& boot, model::Step step) {
  const std::vector<Event>& events = boot.disk().trace().events;
  for (size_t at = 0; at < events.size() && boot.step_of(at) <= step; ++at) {
    if (events[at].kind == Event::Kind::kFlush && boot.step_of(at) == step) return true;
  }
  return false;
}

}  // namespace

std::vector<FlushFault> suspected_flush_faults(const Boot& boot, const CrashPlan& plan) {
  std::vector<FlushFault> faults;
  if (!plan.breaches.empty()) return faults;
  CrashPlan mended = plan;
  if (const std::optional<size_t> late = write_after_last_flush(boot, plan.moment)) {
    mended.moment = std::max(plan.moment, *late + 1);
    std::erase_if(mended.losses, [&](const simdisk::Loss& each) { return each.event == *late; });
    faults.push_back(
        {"write-after-flush", "the write that came right after a sync's flush", mended});
  }
  std::string_view call;
  std::erase_if(mended.losses, [&](const simdisk::Loss& each) {
    const model::Step step = boot.step_of(each.event);
    const bool is_unflushed = step < boot.step_of(plan.moment) &&
                              !boot.promises().call_at(step).empty() && !has_sent_flush(boot, step);
    if (is_unflushed) call = boot.promises().call_at(step);
    return is_unflushed;
  });
  if (!call.empty()) {
    faults.push_back(
        {fmt::format("{}-without-flush", call), "the writes of a sync that sent no flush", mended});
  }
  return faults;
}

}  // namespace nilsim::scenario
