#include "scenarios/traces/chain_shortcut.h"

#include <algorithm>

#include "engine/log/recovery.h"
#include "scenarios/images/signatures.h"
#include "scenarios/traces/watched_disk.h"

namespace nilsim::traces {
namespace {

using format::Geometry;
using format::Superblock;

bool overlaps(const simdisk::LogEntry& request, uint64_t from, uint64_t to) {
  return request.offset < to && from < request.offset + request.length;
}

// In the copy that recovery chooses, which a later checkpoint number keeps so.
Result<> move_cursor(simdisk::Overlay& disk, Superblock chosen, const engine::Cursor& cursor) {
  const auto primary = images::superblock_at(disk, format::kPrimarySuperblockOffset);
  const uint64_t place = primary && primary->s_last_cno.get() == chosen.s_last_cno.get()
                             ? format::kPrimarySuperblockOffset
                             : format::secondary_superblock_offset(disk.size_bytes());
  chosen.s_last_cno = cursor.checkpoint;
  chosen.s_last_pseg = cursor.block;
  chosen.s_last_seq = cursor.sequence;
  seal(chosen);
  const uint64_t start = place - place % disk.unit_bytes();
  BlockBuffer buffer = BlockBuffer::copy_of(
      TRY(disk.read(start, std::max(disk.unit_bytes(), sizeof(Superblock)))).bytes());
  format::edit<Superblock>(buffer.bytes(), place - start) = chosen;
  return disk.write(start, std::span(&buffer.block(), 1), Durability::kVolatile);
}

}  // namespace

bool ChainShortcut::extend(BlockDevice& disk, const Geometry& geometry) {
  std::vector<SegmentNumber> read;
  WatchedDisk watched(disk, [&](uint64_t offset, size_t /*length*/) {
    const SegmentNumber segment = geometry.segment_of(BlockNumber{offset / geometry.block_size});
    if (read.empty() || read.back() != segment) read.push_back(segment);
  });
  engine::BlockCache cache(watched, geometry, 2);
  const auto chain = find_chain(cache, *cursor_, false).value_or(std::nullopt);
  if (!chain) return false;
  const engine::Log& latest = chain->latest;
  passed_.insert(read.begin(), std::ranges::find(read, geometry.segment_of(latest.start)));
  cursor_ = {chain->checkpoint, latest.start, latest.header.ss_seq};
  end_ = geometry.byte_offset(latest.end());
  return true;
}

bool ChainShortcut::is_crossed_by(const simdisk::LogEntry& request,
                                  const Geometry& geometry) const {
  const auto segment_at = [&](uint64_t offset) {
    return geometry.segment_of(BlockNumber{offset / geometry.block_size});
  };
  const auto passed = passed_.lower_bound(segment_at(request.offset));
  const BlockNumber start = geometry.segment_start(geometry.segment_of(cursor_->block));
  return (passed != passed_.end() && *passed <= segment_at(request.offset + request.length - 1)) ||
         overlaps(request, geometry.byte_offset(start), end_);
}

Result<> ChainShortcut::lay_over(simdisk::Overlay& disk, const Interval& interval) {
  // What is not put back at the end is forgotten.
  ChainShortcut next = std::exchange(*this, {});
  const auto superblocks = engine::Superblocks::load(disk);
  if (!superblocks || (superblocks->contents().s_state & format::kStateClean) != 0) return {};
  const uint64_t secondary = format::secondary_superblock_offset(disk.size_bytes());
  const auto is_near_superblock = [&](const simdisk::LogEntry& request) {
    return overlaps(request, 0, 4096) || overlaps(request, secondary, disk.size_bytes());
  };
  if (std::ranges::any_of(interval.requests, is_near_superblock)) return {};

  if (!next.cursor_ || !interval.follows_on) {
    next = {};
    next.cursor_ = engine::cursor_of(superblocks->contents());
  }
  const Geometry& geometry = superblocks->geometry();
  const auto crosses = [&](const auto& request) { return next.is_crossed_by(request, geometry); };
  if (!next.extend(disk, geometry) || std::ranges::any_of(interval.requests, crosses)) return {};
  *this = std::move(next);
  return move_cursor(disk, superblocks->contents(), *cursor_);
}

}  // namespace nilsim::traces
