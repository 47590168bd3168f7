#pragma once

#include "scenarios/execution.h"
#include "scenarios/observer.h"
#include "simdisk/crash_states.h"

namespace nilsim::scenario {

// Judges a tree found after the crash that `plan` describes, whoever recovered it. The disk looks
// the same from the last request that left a mark until the plan's moment, and the tree must be
// allowed at both ends of that time.
std::optional<model::Violation> judge_tree(const Execution& execution,
                                           const simdisk::CrashPlan& plan,
                                           const model::Recovered& recovered);

// Recovers the crash states of an execution with the engine, and judges them.
class CrashJudge {
 public:
  CrashJudge(const Execution& execution, bool reuse);

  // Plans must come in order of their moments.
  Result<std::optional<model::Violation>> judge(const simdisk::CrashPlan& plan);

  uint64_t distinct_states() const { return recoveries_.size(); }
  uint64_t rolled_forward_states() const { return rolled_forward_states_; }

  // Over the states and what they recovered to.
  uint64_t digest() const { return digest_; }

 private:
  struct Recovery {
    uint64_t checkpoint = 0;  // the latest that survived; any above it are recovery's own
    bool has_cleaned = false;
    std::shared_ptr<const Observation> observation{};

    // Where roll-forward makes a difference: the trees of read-only mounts with and without it.
    std::optional<std::pair<uint64_t, uint64_t>> read_only_trees{};
  };

  Result<Recovery> recover(BlockDevice& crashed);
  std::optional<model::Violation> judge_read_only_mounts(const Recovery& recovery) const;
  std::optional<model::Violation> judge_recovery(const simdisk::CrashPlan& plan,
                                                 const Recovery& recovery, BlockDevice& crashed);
  std::optional<model::Violation> judge_checkpoints(const simdisk::CrashPlan& plan,
                                                    const Recovery& recovery, BlockDevice& crashed);

  // Recovers the state again, to say more about a violation than its digests can.
  template <class Look>
  auto look_again(BlockDevice& crashed, const Look& look);

  const Execution& execution_;
  simdisk::SimClock clock_;
  MountOptions options_;
  simdisk::CrashStates states_;
  Observer observer_;
  boost::unordered_flat_map<uint64_t, Recovery> recoveries_;  // by fingerprint
  uint64_t rolled_forward_states_ = 0;
  uint64_t digest_ = 0;
};

}  // namespace nilsim::scenario
