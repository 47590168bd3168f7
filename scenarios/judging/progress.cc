#include "scenarios/judging/progress.h"

#include <sys/stat.h>

#include <ranges>

#include <fmt/core.h>

#include "scenarios/images/tree_walk.h"
#include "scenarios/judging/checks.h"

namespace nilsim::scenario {
namespace {

using model::Invariant;
using model::Violation;

// Both superblocks may lag, and a clean volume's last two segments are searched for old logs.
constexpr uint64_t kSegmentsReadByRecovery = 10;
constexpr uint64_t kMetadataBlocks = 32;

// The segment being written, the next, and one that the last pass left part full.
constexpr uint64_t kSegmentsInUseWhenEmpty = 3;
constexpr int kCleaningRounds = 4;

Result<> drop_snapshots(Volume& volume) {
  const std::vector<CheckpointInfo> checkpoints = TRY(volume.checkpoints());
  for (const CheckpointInfo& each : checkpoints) {
    if (!each.is_snapshot) continue;
    // The latest checkpoint cannot be unpinned.
    if (each.number == volume.latest_checkpoint()) TRY(volume.clean(1));
    TRY(volume.set_snapshot(each.number, false));
  }
  return {};
}

using Files = std::vector<std::pair<std::string, FileStatus>>;

Result<Files> list_all(const Volume& volume) {
  Files files;
  TRY(images::walk(volume.tree(), Tree::root(), "/",
                   [&](const std::string& path, const FileStatus& status) {
                     files.emplace_back(path, status);
                     return Result<>();
                   }));
  return files;
}

Result<> delete_all(Volume& volume) {
  Files files = TRY(list_all(volume));
  for (const auto& [path, status] : files) {
    if ((status.flags & model::kLockingFlags) != 0) TRY(volume.set_flags(status.inode, 0));
  }
  // Renames can make a tree deeper than any path may be long.
  constexpr size_t kLongPath = 3800;
  const auto is_deep = [](const auto& each) {
    return each.first.size() > kLongPath && S_ISDIR(each.second.mode);
  };
  for (auto deep = std::ranges::find_if(files, is_deep); deep != files.end();
       deep = std::ranges::find_if(files, is_deep)) {
    TRY(volume.rename(deep->first, fmt::format("/moved up to be deleted {}", deep->second.inode)));
    files = TRY(list_all(volume));
  }
  for (const auto& [path, status] : files | std::views::drop(1) | std::views::reverse)
    TRY(S_ISDIR(status.mode) ? volume.rmdir(path) : volume.unlink(path));
  return {};
}

Result<uint64_t> segments_in_use(const Volume& volume) {
  const std::vector<SegmentInfo> segments = TRY(volume.segments());
  return std::ranges::count_if(
      segments, [](const SegmentInfo& each) { return each.is_dirty && !each.is_bad; });
}

Result<uint64_t> segments_left_after_emptying(const Execution& execution, uint64_t goal) {
  simdisk::Overlay disk = simdisk::Overlay::on(execution.disk());
  const simdisk::SimClock clock(execution.now());
  Volume volume = TRY(Volume::mount(disk, clock, {.bug = execution.setup().mount.bug}));
  TRY(drop_snapshots(volume));
  TRY(delete_all(volume));
  for (int round = 0; round < kCleaningRounds && TRY(segments_in_use(volume)) > goal; ++round)
    TRY(volume.clean(execution.model().rules().shape.segments));
  return segments_in_use(volume);
}

}  // namespace

std::optional<Violation> check_recovery_reads(const Boot& boot, size_t event, uint64_t read_blocks,
                                              uint64_t salvaged_blocks) {
  const std::optional<uint64_t> recent = boot.recent_blocks(event);
  if (!recent || !boot.setup().mount.protocol.guards_superblocks) return std::nullopt;
  const uint64_t most = kSegmentsReadByRecovery * boot.model().rules().shape.blocks_per_segment +
                        kMetadataBlocks + 2 * *recent + 4 * salvaged_blocks;
  if (read_blocks <= most) return std::nullopt;
  return Violation{Invariant::kProgress,
                   "recovery reads far more than was written lately",
                   {fmt::format("at most {} reads", most)},
                   {fmt::format("{} reads", read_blocks)}};
}

std::optional<Violation> check_space_returns(const Execution& execution) {
  if (execution.setup().image) return std::nullopt;
  const workload::Shape& shape = execution.model().rules().shape;
  constexpr uint64_t kUsageBytes = 16;
  constexpr uint64_t kInodeBytes = 128;
  // The root directory and the table of inodes never shrink, and each block may pin one of the DAT.
  const model::Model& model = execution.model();
  const uint64_t kept_bytes = shape.segments * kUsageBytes + execution.most_inodes() * kInodeBytes +
                              2 * model.state()->files().at(model::kRoot).most_name_bytes;
  const uint64_t kept_blocks =
      kMetadataBlocks + 2 * (kept_bytes / shape.block_size + model.unlisted_blocks());
  const uint64_t most = kSegmentsInUseWhenEmpty + divide_up(kept_blocks, shape.blocks_per_segment);
  Result<uint64_t> left;
  try {
    left = segments_left_after_emptying(execution, most);
  } catch (const std::logic_error& error) {
    left = fail(EIO, fmt::format("{}: {}", kInternalCheckFailed, error.what()));
  }
  if (!left)
    return Violation{Invariant::kProgress,
                     "the volume cannot be emptied",
                     {"no error"},
                     {left.error().describe()}};
  if (*left <= most) return std::nullopt;
  return Violation{Invariant::kProgress,
                   "cleaning does not return the space after everything is deleted",
                   {fmt::format("at most {} segments in use", most)},
                   {fmt::format("{} segments in use", *left)}};
}

}  // namespace nilsim::scenario
