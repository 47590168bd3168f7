#include "engine/log/recovery.h"

#include <algorithm>

#include <fmt/core.h>

namespace nilsim::engine {
namespace {

Result<std::optional<Log>> next_log(BlockCache& cache, const Log& log) {
  const format::Geometry& geometry = cache.geometry();
  const bool has_room =
      geometry.segment_end(geometry.segment_of(log.start)) - log.end() >= format::kMinLogBlocks;
  if (has_room) {
    const auto next = TRY(read_acceptable_log(cache, log.end(), log.header.ss_seq));
    if (next) return next;
  }
  const SegmentNumber segment = geometry.segment_of(log.header.ss_next);
  const auto next =
      TRY(read_acceptable_log(cache, geometry.segment_start(segment), log.header.ss_seq.get() + 1));
  cache.probe().mark(Mark::kBadLogSteppedOver, next && has_room);
  return next;
}

// Fills in what `chain` needs from its tail.
void collect_data_logs(const format::Geometry& geometry, Chain& chain) {
  const std::span<const Log> tail = chain.tail;
  std::optional<size_t> group_start;
  size_t needed = 0;
  for (size_t i = 0; i < tail.size(); ++i) {
    const format::LogHeader& header = tail[i].header;
    if (header.has(format::kLogBegins)) group_start = i;
    if (!header.has(format::kLogDataOnly)) group_start.reset();
    if (!group_start || !header.has(format::kLogEnds)) continue;
    for (size_t member = *group_start; member <= i; ++member)
      chain.data_logs.push_back(tail[member]);
    group_start.reset();
    needed = i + 1;
  }
  for (const Log& log : tail.first(needed)) {
    const SegmentNumber segment = geometry.segment_of(log.start);
    if (log.start == geometry.segment_start(segment)) chain.later_segments.push_back(segment);
  }
}

LogHead head_after(const format::Geometry& geometry, const Log& log) {
  return {geometry.segment_of(log.start), log.end(), log.header.ss_seq,
          geometry.segment_of(log.header.ss_next)};
}

Result<> check_exists(const format::Geometry& geometry, SegmentNumber segment) {
  if (raw(segment) < geometry.segment_count) return {};
  return damage(fmt::format("ss_next leads to segment {}, which does not exist", segment));
}

// The checkpoint may not know yet that the segment was taken, but it cannot have data there.
Result<> claim_empty_segment(Metadata& metadata, SegmentNumber segment) {
  TRY(check_exists(metadata.geometry(), segment));
  const format::SegmentUsage usage = TRY(metadata.sufile().get(segment));
  if (usage.su_nblocks != 0 || (usage.su_flags & format::kSegmentError) != 0) {
    return damage(
        fmt::format("ss_next leads to segment {}, which has su_nblocks {} and su_flags {}", segment,
                    usage.su_nblocks.get(), usage.su_flags.get()));
  }
  if ((usage.su_flags & format::kSegmentDirty) != 0) return {};
  return metadata.sufile().scrap(segment, !metadata.probe().has(Bug::kRecoveryMiscountsSegments));
}

}  // namespace

LogHead Chain::head(const format::Geometry& geometry) const {
  return head_after(geometry, last_needed());
}

Result<std::optional<Chain>> find_chain(BlockCache& cache, const Cursor& cursor, bool is_clean) {
  std::optional<Log> log = TRY(read_acceptable_log(cache, cursor.block, cursor.sequence));
  if (!log || !log->header.has(format::kLogHasSuperRoot)) return std::nullopt;
  Chain chain{*log, cursor.checkpoint, {}, {}, {}};
  if (is_clean) return chain;

  // No log can come up twice, since each step raises the address or the sequence number.
  std::vector<Log>& tail = chain.tail;
  const bool hides_errors = cache.probe().has(Bug::kUnreadableLogEndsChain);
  while ((log = hides_errors ? next_log(cache, *log).value_or(std::nullopt)
                             : TRY(next_log(cache, *log)))) {
    tail.push_back(*log);
    if (!log->header.has(format::kLogHasSuperRoot)) continue;
    chain.latest = *log;
    ++chain.checkpoint;
    tail.clear();
  }
  collect_data_logs(cache.geometry(), chain);
  cache.probe().mark(Mark::kUnfinishedLogsDropped, tail.size() > chain.data_logs.size());
  cache.probe().mark(Mark::kRollForward, !chain.data_logs.empty());
  cache.probe().mark(Mark::kRollForwardAcrossSegments, chain.later_segments.size() > 1);
  return chain;
}

Result<LogHead> claim_head(Metadata& metadata, const Chain& chain) {
  const LogHead head = chain.head(metadata.geometry());
  if (head.next == head.segment) {
    return damage(fmt::format("log at block {}: ss_next leads to its own segment",
                              chain.last_needed().start));
  }
  for (const SegmentNumber segment : chain.later_segments)
    TRY(claim_empty_segment(metadata, segment));
  TRY(claim_empty_segment(metadata, head.next));
  return head;
}

Result<LogHead> take_head_as_linux(Metadata& metadata, const Chain& chain, bool has_salvaged) {
  const format::Geometry& geometry = metadata.geometry();
  const LogHead behind = head_after(geometry, chain.latest);
  if (!has_salvaged) return behind;
  std::vector<SegmentNumber> passed{behind.next};
  for (const Log& log : chain.tail) passed.push_back(geometry.segment_of(log.header.ss_next));
  for (const SegmentNumber segment : passed) {
    TRY(check_exists(geometry, segment));
    if (segment != behind.segment) TRY(metadata.sufile().scrap(segment));
  }
  const SegmentNumber fresh = TRY(metadata.sufile().allocate());
  return LogHead{fresh, geometry.segment_start(fresh), chain.tail.back().header.ss_seq.get() + 2,
                 TRY(metadata.sufile().allocate())};
}

Result<> erase_salvaged_log(BlockDevice& device, const format::Geometry& geometry,
                            const Chain& chain) {
  const auto first = std::ranges::find_if(
      chain.tail, [](const Log& log) { return log.header.has(format::kLogBegins); });
  if (first == chain.tail.end() ||
      geometry.segment_of(first->start) != geometry.segment_of(chain.latest.start))
    return {};
  const Block zeros = BlockBuffer::zeroed(geometry.block_size).block();
  return device.write(geometry.byte_offset(first->start), std::span(&zeros, 1),
                      Durability::kVolatile);
}

Result<bool> has_leftover_logs(BlockCache& cache, const LogHead& head) {
  const format::Geometry& geometry = cache.geometry();
  for (const SegmentNumber segment : {head.segment, head.next}) {
    BlockNumber at = segment == head.segment ? head.block : geometry.segment_start(segment);
    for (; at < geometry.segment_end(segment); ++at) {
      const format::LogHeader header = TRY(read_log_header(cache, at)).header;
      if (header.ss_magic == format::kLogMagic && header.ss_seq >= head.sequence) return true;
    }
  }
  return false;
}

Result<> spoil_next_log(BlockDevice& device, BlockCache& cache, const LogHead& head) {
  const BlockNumber start = cache.geometry().segment_start(head.next);
  const Block first = TRY(cache.read_once(start));
  const auto& header = format::view<format::LogHeader>(first.bytes());
  if (header.ss_magic != format::kLogMagic || header.ss_seq != head.sequence + 1) return {};
  BlockBuffer spoilt = BlockBuffer::copy_of(first.bytes());
  format::edit<format::LogHeader>(spoilt.bytes()).ss_magic = 0;
  // A bad segment must not keep the volume from mounting. The log that follows retires it.
  std::ignore = device.write(cache.geometry().byte_offset(start), std::span(&spoilt.block(), 1),
                             Durability::kForced);
  return {};
}

}  // namespace nilsim::engine
