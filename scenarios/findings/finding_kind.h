// Tells findings apart by what broke, and by what the crash did to the disk
// (docs/reference/oracles.md).
#pragma once

#include "oracles/model/violation.h"
#include "simdisk/crash_plan.h"

namespace nilsim::scenario {

enum class CrashShape {
  kNoCrash,
  kCut,        // every earlier write was kept
  kLostTail,   // the last writes were lost, and nothing after them kept
  kGap,        // recovery took a log from beyond a lost write
  kOverwrite,  // it stopped short of the loss, but a later write had replaced older data
  kDiscard,    // or a later discard had
  kStray,      // or a later write had landed where nothing was
  kLeftover,   // it took a log that an earlier recovery had left behind
  kBreach,     // the disk broke its contract
  kReordered,  // for any but NILFS2: a write was lost, and a later one kept
};

constexpr std::array<std::string_view, 10> kCrashShapeNames{
    "no-crash", "cut",   "lost-tail", "gap",    "overwrite",
    "discard",  "stray", "leftover",  "breach", "reordered"};

// `base` is the disk before the trace, and `crashed` what the plan leaves of it. Neither changes.
CrashShape shape_of(BlockDevice& base, const simdisk::Trace& trace, const simdisk::CrashPlan& plan,
                    BlockDevice& crashed);

// INVARIANT/SHAPE, and /DETAIL where no harm to the disk accounts for the violation.
std::string kind_of(const model::Violation& violation, CrashShape shape);

// Whether two kinds are the same, or differ only in what one harm to the disk happened to break.
bool has_same_cause(std::string_view kind, std::string_view other);

// Crashes to blame in place of `plan` if they break an invariant too, the plainest first: a cut at
// either of its first two losses, a cut at its moment or just after, and the loss of all from its
// first loss on. None is before the last flush, so CrashStates can build them in turn with `plan`.
std::vector<simdisk::CrashPlan> plainer_crashes(const simdisk::Trace& trace,
                                                const simdisk::CrashPlan& plan);

}  // namespace nilsim::scenario
