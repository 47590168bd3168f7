#include "engine/cleaner/liveness.h"

#include <algorithm>

namespace nilsim::engine {
namespace {

bool is_needed(const CheckpointRange& lifetime, const Retention& retention, const Probe& probe) {
  if (lifetime.end == format::kStillLive) return true;
  if (lifetime.end <= lifetime.first) return probe.has(Bug::kDeadBlockJudgedLive);
  if (lifetime.end > retention.protected_from) {
    probe.mark(Mark::kKeptForProtection);
    return true;
  }
  const auto holder = std::ranges::lower_bound(retention.held, lifetime.first);
  const bool is_held = holder != retention.held.end() && *holder < lifetime.end;
  probe.mark(Mark::kKeptForSnapshot, is_held);
  return is_held;
}

Result<bool> is_live_dat_block(const Dat& dat, const LoggedBlock& block) {
  const format::BlockRecord& record = block.record;
  const Pointer pointer = TRY(record.is_node ? dat.file().node_pointer(record.offset, record.level)
                                             : dat.file().pointer(record.offset));
  return raw(pointer) == raw(block.address);
}

Result<> classify(const Dat& dat, const Retention& retention, const LoggedBlock& block,
                  SegmentSurvey& survey) {
  if (block.record.inode == format::kDatInode) {
    if (TRY(is_live_dat_block(dat, block))) survey.live.push_back(block);
    return {};
  }
  // Linux's cleaner takes the summary's word, but a number that has moved on is not ours to free.
  const VirtualBlock number = block.record.virtual_block;
  if (!TRY(dat.in_use(number))) return {};
  const format::DatEntry entry = TRY(dat.entry(number));
  if (entry.de_blocknr != block.address) return {};

  const CheckpointRange lifetime{entry.de_start, entry.de_end};
  if (is_needed(lifetime, retention, dat.probe())) {
    survey.live.push_back(block);
  } else {
    survey.dead.push_back(number);
    if (lifetime.first < lifetime.end) survey.lost.push_back(lifetime);
  }
  return {};
}

}  // namespace

Result<SegmentSurvey> survey_segment(BlockCache& cache, Metadata& metadata,
                                     const Retention& retention, SegmentNumber segment) {
  const format::Geometry& geometry = cache.geometry();
  SegmentSurvey survey{segment};
  BlockNumber at = geometry.segment_start(segment);
  const BlockNumber end =
      std::min(at + TRY(metadata.sufile().get(segment)).su_nblocks, geometry.segment_end(segment));
  while (at < end) {
    const Log log = TRY(read_log_header(cache, at));
    const std::vector<LoggedBlock> blocks = TRY(read_log_contents(cache, log));
    for (const LoggedBlock& block : blocks) TRY(classify(metadata.dat(), retention, block, survey));
    if (!survey.sequence) survey.sequence = log.header.ss_seq;
    at = log.end();
  }
  return survey;
}

}  // namespace nilsim::engine
