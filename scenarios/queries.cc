#include "scenarios/queries.h"

#include <sys/stat.h>

#include <algorithm>

#include <fmt/core.h>

#include "engine/log/log_reader.h"
#include "engine/log/superblocks.h"
#include "scenarios/judging/tree_reader.h"

namespace nilsim::scenario {
namespace {

using model::Outcome;
using workload::Kind;

// A few at a time, so that resuming is tested too.
constexpr size_t kBatch = 7;

Result<Outcome> read_directory(const Tree& tree, InodeNumber directory) {
  std::vector<std::string> names;
  for (uint64_t position = 0;;) {
    const std::vector<DirectoryEntry> entries = TRY(tree.readdir(directory, position, kBatch));
    if (entries.empty()) return model::outcome_of_readdir(std::move(names));
    for (const DirectoryEntry& entry : entries) names.push_back(entry.name);
    position = entries.back().next_position;
  }
}

// The model has no blocks, so extents are judged by what the raw device holds there.
Result<Outcome> read_through_extents(const Tree& tree, BlockDevice& device,
                                     const FileStatus& file) {
  const std::vector<Extent> extents = TRY(tree.extents(file.inode));
  if (S_ISDIR(file.mode)) return Outcome{};
  model::Entry entry;
  for (const Extent& extent : extents) {
    std::vector<std::byte> unwritten(extent.device_offset == 0 ? extent.length : 0);
    TRY(tree.read(file.inode, extent.offset, unwritten));
    const Block written =
        unwritten.empty() ? TRY(device.read(extent.device_offset, extent.length)) : Block();
    model::add_contents(entry, extent.offset, written ? written.bytes() : unwritten);
  }
  return model::outcome_of_fiemap(entry.contents);
}

Result<Outcome> list_checkpoints(const Volume& volume, const VolumeStatus& status) {
  uint64_t listed = 0;
  uint64_t snapshots = 0;
  for (CheckpointNumber from{};;) {
    const std::vector<CheckpointInfo> batch = TRY(volume.checkpoints(from, kBatch));
    if (batch.empty()) break;
    listed += batch.size();
    snapshots += std::ranges::count(batch, true, &CheckpointInfo::is_snapshot);
    from = batch.back().number + 1;
  }
  Outcome outcome = model::outcome_of_lscp(listed, snapshots);
  if (listed != status.checkpoints || snapshots != status.snapshots) {
    outcome.value +=
        fmt::format(", but the counters say {} and {}", status.checkpoints, status.snapshots);
  }
  return outcome;
}

struct LiveBlocks {
  uint64_t of_files = 0;  // the ifile included
  uint64_t first_of_dat = 0;
};

// As nilfs_cleanerd does it: the summaries from the raw device, and the rest by asking the volume.
Result<> count_live(const Volume& volume, engine::BlockCache& cache, const SegmentInfo& segment,
                    LiveBlocks& live) {
  const BlockNumber start = cache.geometry().segment_start(segment.number);
  for (BlockNumber at = start; at < start + segment.written_blocks;) {
    const engine::Log log = TRY(engine::read_log_header(cache, at));
    const std::vector<engine::LoggedBlock> blocks = TRY(engine::read_log_contents(cache, log));
    for (const auto& [record, address] : blocks) {
      if (record.inode == format::kDatInode) {
        const bool is_live = TRY(volume.dat_block_address(record.offset, record.level)) == address;
        live.first_of_dat += is_live && !record.is_node && record.offset == 0 ? 1 : 0;
      } else if (record.inode != format::kCpfileInode && record.inode != format::kSufileInode) {
        const VirtualBlockInfo info = TRY(volume.virtual_block(record.virtual_block));
        live.of_files += info.address == address && raw(info.end) == UINT64_MAX ? 1 : 0;
      }
    }
    at = log.end();
  }
  return {};
}

// The model has no segments, so the answers are judged by whether they agree with each other.
Result<Outcome> list_segments(const Volume& volume, BlockDevice& device,
                              const VolumeStatus& status) {
  const engine::Superblocks superblocks = TRY(engine::Superblocks::load(device));
  engine::BlockCache cache(device, superblocks.geometry(), 0);

  uint64_t clean = 0;
  uint64_t dirty = 0;
  uint64_t active = 0;
  LiveBlocks live;
  for (SegmentNumber from{}; raw(from) < status.segments; from = from + kBatch) {
    const std::vector<SegmentInfo> batch = TRY(volume.segments(from, kBatch));
    for (const SegmentInfo& each : batch) {
      clean += each.is_dirty || each.is_bad ? 0 : 1;
      dirty += each.is_dirty ? 1 : 0;
      // A read-only mount of an unclean volume has not entered its head in the sufile.
      active += each.is_active && (each.is_dirty || !status.is_writable) && !each.is_bad ? 1 : 0;
      TRY(count_live(volume, cache, each, live));
    }
  }
  if (clean != status.clean_segments || dirty != status.dirty_segments || active != 2) {
    return Outcome{
        0,
        fmt::format(
            "{} clean, {} dirty and {} active segments, but the counters say {} clean and {} dirty",
            clean, dirty, active, status.clean_segments, status.dirty_segments)};
  }
  const std::vector<CheckpointInfo> latest = TRY(volume.checkpoints(volume.latest_checkpoint()));
  if (status.dirty_blocks > 0) return Outcome{};
  // The oldest versions of mkfs left a wrong count, which every later checkpoint carries on.
  const bool has_true_count = superblocks.contents().s_bytes >= format::kSuperblockUsedBytes;
  if ((live.of_files == latest.at(0).blocks || !has_true_count) && live.first_of_dat == 1)
    return Outcome{};
  return Outcome{
      0, fmt::format("the segments hold {} live blocks of {}, and the DAT's first block {} times",
                     live.of_files, latest.at(0).blocks, live.first_of_dat)};
}

}  // namespace

Result<Outcome> query_file(const Volume& volume, BlockDevice& device, InodeNumber file,
                           const workload::Operation& operation) {
  const Tree tree = volume.tree();
  const FileStatus status = TRY(tree.stat(file));
  if (operation.kind == Kind::kReaddir) return read_directory(tree, file);
  if (operation.kind == Kind::kFiemap) return read_through_extents(tree, device, status);
  if (operation.kind == Kind::kStat) {
    return model::outcome_of_stat(attributes_of(status),
                                  S_ISLNK(status.mode) ? TRY(tree.readlink(file)) : "");
  }
  std::vector<std::byte> bytes(operation.length);
  bytes.resize(TRY(tree.read(file, operation.offset, bytes)));
  return model::outcome_of_read(bytes);
}

Result<Outcome> query_volume(const Volume& volume, BlockDevice& device, Kind kind) {
  const VolumeStatus status = TRY(volume.status());
  if (kind == Kind::kListCheckpoints) return list_checkpoints(volume, status);
  if (kind == Kind::kListSegments) return list_segments(volume, device, status);
  // statfs leaves out the blocks before the first log.
  const uint64_t blocks =
      divide_up(status.total_blocks, status.blocks_per_segment) * status.blocks_per_segment;
  return model::outcome_of_statfs(status.block_size, blocks, status.reserved_segments);
}

}  // namespace nilsim::scenario
