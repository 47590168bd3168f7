#pragma once

#include <deque>
#include <map>
#include <unordered_map>

#include <boost/unordered/unordered_flat_set.hpp>

#include "scenarios/findings/finding_kind.h"
#include "scenarios/judging/recoverer.h"

namespace nilsim::scenario {

// Judges a tree found after the crash that `plan` describes, whoever recovered it. The disk looks
// the same from the last request that left a mark until the plan's moment, and the tree must be
// allowed at both ends of that time.
std::optional<model::Violation> judge_tree(const Boot& boot, const simdisk::CrashPlan& plan,
                                           const model::Recovered& recovered);

struct JudgeOptions {
  simdisk::Faults faults{};
  int64_t downtime_seconds = 1;
  bool reuse = true;

  // Of every so many crash states, one has its recovery crashed in turn, and with `eio` failed.
  uint64_t states_per_crashed_recovery = 128;
};

// Recovers the crash states of a boot with the engine, and judges them.
class CrashJudge {
 public:
  using Verdict = std::optional<model::Violation>;

  CrashJudge(const Boot& boot, const JudgeOptions& options);

  // Plans with no breach must come in order of their moments.
  // A violation may lack its lines, which take long to work out.
  Result<Verdict> judge(const simdisk::CrashPlan& plan);

  // Both are for the plan that was judged last, or one of its plainer_crashes().
  Result<model::Violation> explain(const simdisk::CrashPlan& plan, model::Violation violation);
  Result<CrashShape> shape(const simdisk::CrashPlan& plan);

  // What it has counted of the states.
  Totals totals() const;

  // Over the states and what they recovered to.
  uint64_t digest() const { return digest_; }

 private:
  // All that a verdict depends on, besides the count of reads.
  struct Question {
    const Observation* observation;
    uint64_t checkpoint;
    bool has_cleaned;
    model::Step earliest;
    model::Step latest;

    bool operator==(const Question&) const = default;
  };

  Result<const Recovery*> recover(uint64_t fingerprint, simdisk::Overlay& crashed);
  Verdict judge_recovery(const simdisk::CrashPlan& plan, const Recovery& recovery,
                         BlockDevice& crashed);
  Verdict judge_recovered_tree(const simdisk::CrashPlan& plan, const Observation& seen,
                               BlockDevice& crashed, bool wants_differences);
  Verdict judge_read_only_mounts(const Recovery& recovery) const;
  Verdict judge_checkpoints(const simdisk::CrashPlan& plan, const Recovery& recovery,
                            BlockDevice& crashed);

  Verdict ask_own_check(const simdisk::CrashPlan& plan, uint64_t fingerprint);

  // In crash_judge_recoveries.cc.
  Result<Verdict> crash_recovery(simdisk::CrashState& state, const Recovery& first);
  Result<Verdict> fail_recovery(const simdisk::CrashPlan& plan, simdisk::CrashState& state,
                                const Recovery& first);

  Result<Verdict> judge_breach(const simdisk::CrashPlan& plan);

  // Recovers the state again, to say more about a violation than its digests can.
  template <class Look>
  auto look_again(BlockDevice& crashed, const Look& look);

  const Boot& boot_;
  JudgeOptions options_;
  simdisk::CrashStates states_;
  Recoverer recoverer_;
  std::unordered_map<uint64_t, Result<Recovery>> recoveries_;  // by fingerprint
  boost::unordered_flat_set<uint64_t> breached_;               // fingerprints
  std::deque<std::pair<Question, Verdict>> answers_;           // the last few
  std::shared_ptr<const Boot> kept_boot_;                      // for states that outlive the judge
  std::map<std::pair<uint64_t, model::Step>, Verdict> own_verdicts_;  // by fingerprint and step
  Totals totals_;
  uint64_t digest_ = 0;
};

}  // namespace nilsim::scenario
