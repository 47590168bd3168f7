// The engine's rare paths. Counting them shows what a campaign has really exercised.
#pragma once

#include <array>
#include <cstdint>
#include <string_view>

namespace nilsim {

enum class Mark {
  // Maps and directories.
  kMapBecomesTree,
  kTreeBecomesDirect,
  kNodeSplit,
  kNodeMerge,
  kNodeRebalance,
  kRootFold,
  kThreeLevelTree,
  kDirectoryIndexed,

  // Allocation.
  kDatBlockFreed,
  kCpfileBlockFreed,
  kAllocationWraps,
  kAllocationLeavesRange,
  kFreedSegmentPassedOver,

  // Logs.
  kLongSummary,
  kSuperRootAlone,
  kDataOnlyLog,
  kEarlyWriteOut,
  kCommitTimer,
  kSuperblockCatchesUp,
  kSegmentRetired,
  kDataOnlyLogFailed,
  kWritesKeepFailing,

  // Recovery.
  kInvalidSuperblock,
  kSpareSuperblock,
  kUnfinishedLogsDropped,
  kBadLogSteppedOver,
  kRollForward,
  kRollForwardAcrossSegments,
  kRecoveryCleans,

  // Cleaning.
  kCleanerMovesBlock,
  kCleanerMovesDatNode,
  kKeptForSnapshot,
  kKeptForProtection,
  kCursorsMovedForCleaner,
  kEmergencyCleaning,
  kIdleCleaning,
  kDaemonCleans,
  kDaemonDefers,
  kBadSegmentTakenBack,
  kSegmentDiscarded,

  // The volume.
  kNoSpace,
  kOrphanDestroyed,
  kShrinkEvacuates,
  kShrinkMovesHead,
  kUnwrittenChangesDropped,
};

// In the order of Mark.
inline constexpr auto kMarkNames = std::to_array<std::string_view>({
    "map-becomes-tree",
    "tree-becomes-direct",
    "node-split",
    "node-merge",
    "node-rebalance",
    "root-fold",
    "three-level-tree",
    "directory-indexed",
    "dat-block-freed",
    "cpfile-block-freed",
    "allocation-wraps",
    "allocation-leaves-range",
    "freed-segment-passed-over",
    "long-summary",
    "super-root-alone",
    "data-only-log",
    "early-write-out",
    "commit-timer",
    "superblock-catches-up",
    "segment-retired",
    "data-only-log-failed",
    "writes-keep-failing",
    "invalid-superblock",
    "spare-superblock",
    "unfinished-logs-dropped",
    "bad-log-stepped-over",
    "roll-forward",
    "roll-forward-across-segments",
    "recovery-cleans",
    "cleaner-moves-block",
    "cleaner-moves-dat-node",
    "kept-for-snapshot",
    "kept-for-protection",
    "cursors-moved-for-cleaner",
    "emergency-cleaning",
    "idle-cleaning",
    "daemon-cleans",
    "daemon-defers",
    "bad-segment-taken-back",
    "segment-discarded",
    "no-space",
    "orphan-destroyed",
    "shrink-evacuates",
    "shrink-moves-head",
    "unwritten-changes-dropped",
});
static_assert(kMarkNames.size() == static_cast<size_t>(Mark::kUnwrittenChangesDropped) + 1);

// How often each path was taken, by Mark.
using MarkCounts = std::array<uint64_t, kMarkNames.size()>;

}  // namespace nilsim
