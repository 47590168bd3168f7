// Mistakes that can be planted in the engine, to prove that the harness finds them. Each is the
// kind of a bug that a real file system has had.
#pragma once

#include <array>
#include <string_view>

namespace nilsim {

enum class Bug {
  kNone,
  kFsyncWithoutFlush,
  kCleanerIgnoresSnapshots,
  kSyncWithoutFlush,
  kUnmountSkipsCommit,
  kStaleMapRoot,
  kRollForwardWrongOffset,
  kRecoveryMiscountsSegments,
  kSuperblockBeforeLog,

  kSuperblockLeftBehind,
  kMountNeedsBothSuperblocks,
  kRecoveryContinuesChain,
  kSegmentWithoutFlush,
  kFreedSegmentReused,
  kCacheOutlivesSegment,
  kCleanerSkipsNodes,
  kProtectionPeriodReversed,
  kDeadBlockJudgedLive,
  kRmcpIgnoresSnapshots,

  kNoCleanerReserve,
  kFailedLogCountsAsWritten,
  kFailedDataSyncForgotten,
  kSuperblockErrorIgnored,
  kFlushErrorIgnored,
  kUnreadableLogEndsChain,
  kBadSegmentMiscounted,
  kRangeDeletionMiscounts,

  kMergeEndsWrongNode,
  kRootFoldLeaksNode,
  kMovedEntryNotDirty,
  kNarrowNegation,

  kRecordLengthOverflows,
  kFdatasyncIgnoresSize,
  kSecondFdatasyncSkipped,
  kRenameInTwoSteps,
  kFsyncSkipsNames,
};

struct BugInfo {
  Bug bug;
  std::string_view name;
  std::string_view summary;
  std::string_view group{};
};

inline constexpr auto kBugs = std::to_array<BugInfo>({
    {Bug::kFsyncWithoutFlush, "fsync-without-flush",
     "fsync writes its checkpoint but sends no cache flush", "durability"},
    {Bug::kSyncWithoutFlush, "sync-without-flush",
     "sync flushes only when it happens to write a superblock", "durability"},
    {Bug::kUnmountSkipsCommit, "unmount-skips-commit",
     "unmount's test for unwritten changes is inverted", "durability"},
    {Bug::kStaleMapRoot, "stale-map-root",
     "an overwritten file's inode is taken to be in its block already", "durability"},

    {Bug::kRollForwardWrongOffset, "roll-forward-wrong-offset",
     "roll-forward puts a small block at the start of its 4 KiB page", "recovery"},
    {Bug::kRecoveryMiscountsSegments, "recovery-miscounts-segments",
     "recovery takes segments without adjusting the totals", "recovery"},
    {Bug::kSuperblockBeforeLog, "superblock-before-log",
     "both superblocks are written with no flush of the log before", "recovery"},

    {Bug::kSuperblockLeftBehind, "superblock-left-behind",
     "the superblock does not follow the log as it grows", "recovery"},
    {Bug::kMountNeedsBothSuperblocks, "mount-needs-both-superblocks",
     "a mount fails unless both superblocks are valid", "recovery"},
    {Bug::kRecoveryContinuesChain, "recovery-continues-chain",
     "after recovery, new logs go on in front of discarded ones", "recovery"},
    {Bug::kSegmentWithoutFlush, "segment-without-flush",
     "a log starts a segment while the one before is volatile", "recovery"},

    {Bug::kCleanerIgnoresSnapshots, "cleaner-ignores-snapshots",
     "the cleaner frees blocks that only a snapshot needs", "cleaner"},
    {Bug::kFreedSegmentReused, "freed-segment-reused",
     "a cleaner pass may be written into a segment that it frees", "cleaner"},
    {Bug::kCacheOutlivesSegment, "cache-outlives-segment",
     "cached blocks are kept when their segment is written again", "cleaner"},
    {Bug::kCleanerSkipsNodes, "cleaner-skips-nodes",
     "the cleaner does not queue live B-tree nodes for writing", "cleaner"},
    {Bug::kProtectionPeriodReversed, "protection-period-reversed",
     "the protection period is added to the time, not taken off", "cleaner"},
    {Bug::kDeadBlockJudgedLive, "dead-block-judged-live",
     "old blocks of the cpfile and sufile are judged live", "cleaner"},
    {Bug::kRmcpIgnoresSnapshots, "rmcp-ignores-snapshots",
     "deleting a checkpoint does not check that it is a snapshot", "cleaner"},

    {Bug::kNoCleanerReserve, "no-cleaner-reserve",
     "files may grow into the space that deleting and cleaning need", "errors"},
    {Bug::kFailedLogCountsAsWritten, "failed-log-counts-as-written",
     "after a failed write, the retry starts one log too late", "errors"},
    {Bug::kFailedDataSyncForgotten, "failed-data-sync-forgotten",
     "a data-only log that failed leaves its blocks marked clean", "errors"},
    {Bug::kSuperblockErrorIgnored, "superblock-error-ignored",
     "a superblock write that failed is taken as done", "errors"},
    {Bug::kFlushErrorIgnored, "flush-error-ignored", "a flush that failed is taken as done",
     "errors"},
    {Bug::kUnreadableLogEndsChain, "unreadable-log-ends-chain",
     "recovery takes a log that cannot be read for the end", "errors"},
    {Bug::kBadSegmentMiscounted, "bad-segment-miscounted",
     "marking a segment bad takes it off the wrong total", "errors"},
    {Bug::kRangeDeletionMiscounts, "range-deletion-miscounts",
     "deleting a range of checkpoints counts only the first", "errors"},

    {Bug::kMergeEndsWrongNode, "merge-ends-wrong-node",
     "a B-tree merge ends the lifetime of the node that stays", "trees"},
    {Bug::kRootFoldLeaksNode, "root-fold-leaks-node",
     "a node that folds into the root keeps its lifetime", "trees"},
    {Bug::kMovedEntryNotDirty, "moved-entry-not-dirty",
     "a moved block's DAT entry is changed too late to be written", "trees"},
    {Bug::kNarrowNegation, "narrow-negation",
     "a 32-bit -1 is added to the 64-bit count of snapshots", "trees"},

    {Bug::kRecordLengthOverflows, "record-length-overflows",
     "a directory record that spans a block gets the length 0", "trees"},

    {Bug::kFdatasyncIgnoresSize, "fdatasync-ignores-size",
     "a data-only log is used although the size changed", "syncs"},
    {Bug::kSecondFdatasyncSkipped, "second-fdatasync-skipped",
     "a file counts as clean after its first data-only log", "syncs"},
    {Bug::kRenameInTwoSteps, "rename-in-two-steps",
     "a checkpoint may fall between the two halves of a rename", "syncs"},
    {Bug::kFsyncSkipsNames, "fsync-skips-names", "fsync commits only if the file has dirty data",
     "syncs"},
});

}  // namespace nilsim
