// Builds the crash states of one interval, recovers them, and judges them.
#pragma once

#include <unordered_map>

#include "scenarios/traces/history.h"
#include "simdisk/crash_states.h"

namespace nilsim::traces {

struct Judged {
  uint64_t fingerprint = 0;        // 0 for the disk before the interval
  std::optional<uint64_t> tree{};  // if it could be read
  std::optional<model::Violation> violation{};
  bool has_rolled_forward = false;
  scenario::TreeSize size{};
};

class IntervalJudge {
 public:
  // All three must outlive this. The trace has no flush.
  IntervalJudge(BlockDevice& before, const simdisk::Trace& trace, Observer& observer);
  IntervalJudge(const IntervalJudge&) = delete;

  const simdisk::Trace& trace() const { return trace_; }
  BlockDevice& before() { return states_.durable(); }

  // Plans may come in any order. Each distinct disk is recovered once.
  Result<const Judged*> judge(const simdisk::CrashPlan& plan);

  // The plan's violation, with how its tree differs from the in-order one where that is the fault.
  Result<model::Violation> explain(const simdisk::CrashPlan& plan);

  Result<simdisk::CrashState> build(const simdisk::CrashPlan& plan) { return states_.build(plan); }

  // Calls `look` with the recovered volume.
  Result<> with_volume(const simdisk::CrashPlan& plan,
                       const std::function<Result<>(const Volume&)>& look);

  // Gives the latest tree or a checkpoint, if it can.
  using Lister = std::function<std::optional<model::Listing>(std::optional<CheckpointNumber>)>;

  // As explain(), for what someone else, such as the driver, recovered from the plan's disk.
  Result<InOrderHistory::Verdict> judge_other(const simdisk::CrashPlan& plan,
                                              scenario::Observation seen, const Lister& found);

  // Readies the observer for the next interval.
  Result<> finish();

 private:
  Result<const Judged*> judge_state(const simdisk::CrashPlan& plan);
  std::optional<model::Listing> list(const simdisk::CrashPlan& plan,
                                     std::optional<CheckpointNumber> checkpoint);
  model::Violation in_detail(model::Violation violation, const Recovered& recovered,
                             const Lister& found);

  const simdisk::Trace& trace_;
  simdisk::Trace unforced_;  // so that `states_` settles nothing, and can go back in time
  simdisk::CrashStates states_;
  Observer& observer_;
  InOrderHistory history_;
  std::vector<const Judged*> in_order_;          // by moment, as far as the history goes
  std::unordered_map<uint64_t, Judged> judged_;  // by fingerprint
  std::optional<Recovered> last_passed_;
};

}  // namespace nilsim::traces
