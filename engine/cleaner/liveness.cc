#include "engine/cleaner/liveness.h"

#include <algorithm>

namespace nilsim::engine {
namespace {

// None if the block's place has been given up.
Result<std::optional<CheckpointRange>> lifetime_of(const Dat& dat, const LoggedBlock& block) {
  const format::BlockRecord& record = block.record;
  if (record.inode == format::kDatInode) {
    const Pointer pointer =
        TRY(record.is_node ? dat.file().node_pointer(record.offset, record.level)
                           : dat.file().pointer(record.offset));
    if (raw(pointer) != raw(block.address)) return std::nullopt;
    return CheckpointRange{{}, format::kStillLive};
  }
  // Linux's cleaner takes the summary's word, but a number that has moved on is not ours to free.
  if (!TRY(dat.in_use(record.virtual_block))) return std::nullopt;
  const format::DatEntry entry = TRY(dat.entry(record.virtual_block));
  if (entry.de_blocknr != block.address) return std::nullopt;
  return CheckpointRange{entry.de_start, entry.de_end};
}

}  // namespace

Need need_of(const CheckpointRange& lifetime, const Retention& retention) {
  if (lifetime.end == format::kStillLive) return Need::kCurrent;
  if (lifetime.end <= lifetime.first) return Need::kNone;
  const auto holder = std::ranges::lower_bound(retention.held, lifetime.first);
  if (holder != retention.held.end() && *holder < lifetime.end) return Need::kHeld;
  return lifetime.end > retention.protected_from ? Need::kProtected : Need::kNone;
}

Result<OwnedBlocks> read_owned_blocks(BlockCache& cache, Metadata& metadata,
                                      SegmentNumber segment) {
  const format::Geometry& geometry = cache.geometry();
  OwnedBlocks owned;
  BlockNumber at = geometry.segment_start(segment);
  const BlockNumber end =
      std::min(at + TRY(metadata.sufile().get(segment)).su_nblocks, geometry.segment_end(segment));
  owned.blocks.reserve(end - at);
  while (at < end) {
    const Log log = TRY(read_log_header(cache, at));
    const std::vector<LoggedBlock> blocks = TRY(read_log_contents(cache, log));
    for (const LoggedBlock& block : blocks) {
      const std::optional<CheckpointRange> lifetime = TRY(lifetime_of(metadata.dat(), block));
      if (lifetime) owned.blocks.push_back({block, *lifetime});
    }
    if (!owned.sequence) owned.sequence = log.header.ss_seq;
    at = log.end();
  }
  return owned;
}

Result<SegmentSurvey> survey_segment(BlockCache& cache, Metadata& metadata,
                                     const Retention& retention, SegmentNumber segment) {
  const Probe& probe = cache.probe();
  OwnedBlocks owned = TRY(read_owned_blocks(cache, metadata, segment));
  SegmentSurvey survey{segment, owned.sequence, std::move(owned.blocks)};
  std::erase_if(survey.live, [&](const OwnedBlock& block) {
    const Need need = need_of(block.lifetime, retention);
    probe.mark(Mark::kKeptForSnapshot, need == Need::kHeld);
    probe.mark(Mark::kKeptForProtection, need == Need::kProtected);
    const bool was_in_checkpoint = block.lifetime.first < block.lifetime.end;
    if (need != Need::kNone || (!was_in_checkpoint && probe.has(Bug::kDeadBlockJudgedLive)))
      return false;
    survey.dead.push_back(block.logged.record.virtual_block);
    if (was_in_checkpoint) survey.lost.push_back(block.lifetime);
    return true;
  });
  return survey;
}

}  // namespace nilsim::engine
