#include "engine/log/log_writer.h"

#include <algorithm>

namespace nilsim::engine {
namespace {

// Takes as many blocks as fit in `room`, and the super root if there is room left after the last.
void fill(PlannedLog& log, std::span<const OutgoingBlock> blocks, bool with_super_root, size_t room,
          size_t block_size) {
  format::SummarySize summary(block_size);
  for (; log.block_count < blocks.size(); ++log.block_count) {
    format::SummarySize grown = summary;
    grown.add(blocks[log.block_count].record,
              log.block_count == 0 ? nullptr : &blocks[log.block_count - 1].record);
    if (grown.blocks() + log.block_count + 1 > room) break;
    summary = grown;
  }
  log.summary_blocks = summary.blocks();
  log.has_super_root = with_super_root && log.block_count == blocks.size() &&
                       log.summary_blocks + log.block_count < room;
}

}  // namespace

bool LogWriter::is_active(SegmentNumber segment) const {
  return segment == head_.segment || std::ranges::find(ahead_, segment) != ahead_.end();
}

Result<SegmentNumber> LogWriter::segment_ahead(size_t distance) {
  while (ahead_.size() <= distance) ahead_.push_back(TRY(sufile_.allocate()));
  return ahead_[distance];
}

Result<std::vector<PlannedLog>> LogWriter::plan(std::span<const OutgoingBlock> blocks,
                                                bool with_super_root, int64_t now_seconds) {
  const format::Geometry& geometry = cache_.geometry();
  std::vector<PlannedLog> logs;
  LogHead at = head_;
  size_t segments_entered = 0;
  for (size_t placed = 0; placed < blocks.size() || with_super_root;) {
    if (geometry.segment_end(at.segment) - at.block < format::kMinLogBlocks) {
      at = {at.next, geometry.segment_start(at.next), at.sequence + 1,
            TRY(segment_ahead(++segments_entered))};
    }
    PlannedLog log{.at = at, .first_block = placed};
    fill(log, blocks.subspan(placed), with_super_root, geometry.segment_end(at.segment) - at.block,
         geometry.block_size);
    placed += log.block_count;
    with_super_root = with_super_root && !log.has_super_root;
    at.block = log.end();
    const auto written = static_cast<uint32_t>(at.block - geometry.segment_start(at.segment));
    TRY(sufile_.set(at.segment, {now_seconds, written, format::kSegmentDirty}));
    logs.push_back(log);
  }
  return logs;
}

Result<bool> LogWriter::write(const PlannedLog& log, format::LogHeader header,
                              std::span<const OutgoingBlock> blocks, const Block& super_root) {
  const format::Geometry& geometry = cache_.geometry();
  std::vector<format::BlockRecord> records;
  std::vector<Block> payload;
  records.reserve(log.block_count);
  payload.reserve(log.block_count + 1);
  for (const OutgoingBlock& block : blocks.subspan(log.first_block, log.block_count)) {
    records.push_back(block.record);
    payload.push_back(block.contents);
  }
  if (log.has_super_root) payload.push_back(super_root);
  header.ss_seq = log.at.sequence;
  header.ss_next = geometry.segment_start(log.at.next);
  const std::vector<Block> encoded = encode_log(geometry, header, records, payload);
  NILSIM_ASSERT(log.at.block + encoded.size() == log.end());
  const Probe& probe = cache_.probe();
  probe.mark(Mark::kLongSummary, log.summary_blocks > 1);
  probe.mark(Mark::kSuperRootAlone, log.block_count == 0);

  if (log.at.segment != head_.segment) {
    if (protocol_.flushes_before_segment && !probe.has(Bug::kSegmentWithoutFlush)) TRY(flush());
    ahead_.pop_front();
  }
  head_ = log.at;
  has_volatile_logs_ = true;
  if (!device_.write(geometry.byte_offset(head_.block), encoded, Durability::kVolatile))
    return false;
  written_summary_blocks_ += log.summary_blocks;
  for (const Block& block : encoded) {
    if (!probe.has(Bug::kCacheOutlivesSegment)) cache_.store(head_.block, block);
    ++head_.block;
  }
  return true;
}

Result<> LogWriter::retire_head(std::span<const PlannedLog> abandoned) {
  // Backwards, so that the first log of each segment has the last word.
  for (size_t i = abandoned.size(); i-- > 0;) {
    const PlannedLog& log = abandoned[i];
    format::SegmentUsage usage = TRY(sufile_.get(log.at.segment));
    usage.su_nblocks =
        static_cast<uint32_t>(log.at.block - cache_.geometry().segment_start(log.at.segment));
    if (usage.su_nblocks == 0) usage.su_lastmod = 0;
    if (log.at.segment == head_.segment) usage.su_flags = usage.su_flags | format::kSegmentError;
    TRY(sufile_.set(log.at.segment, usage));
  }
  return {};
}

Result<> LogWriter::flush() {
  if (!has_volatile_logs_ && !has_volatile_discards_) return {};
  const Result<> flushed = device_.flush();
  if (!cache_.probe().has(Bug::kFlushErrorIgnored)) TRY(flushed);
  has_volatile_logs_ = has_volatile_discards_ = false;
  return {};
}

Result<> LogWriter::discard(SegmentNumber first, uint64_t count) {
  const format::Geometry& geometry = cache_.geometry();
  if (protocol_.flushes_before_discard && has_volatile_logs_) TRY(flush());
  const uint64_t start = geometry.byte_offset(geometry.segment_start(first));
  has_volatile_discards_ = protocol_.flushes_before_discard;
  return device_.discard(start,
                         geometry.byte_offset(geometry.segment_end(first + (count - 1))) - start);
}

void LogWriter::break_chain(uint64_t skipped) {
  head_.sequence = head_.sequence + skipped;
  head_.block = cache_.geometry().segment_end(head_.segment);
}

}  // namespace nilsim::engine
