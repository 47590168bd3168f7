#include "engine/cleaner/cleaner.h"

#include <algorithm>

#include <boost/unordered/unordered_flat_set.hpp>

namespace nilsim::engine {
namespace {

// Bound the memory that a pass holds. One segment is always allowed.
constexpr size_t kMaxPassSegments = 64;
constexpr uint64_t kMaxPassBlocks = 8192;

}  // namespace

// The segments of one pass, and what it will write.
class Cleaner::Batch {
 public:
  explicit Batch(Metadata& metadata) : metadata_(metadata) {}

  const std::vector<SegmentSurvey>& surveys() const { return surveys_; }
  bool is_full() const { return surveys_.size() >= kMaxPassSegments || moved_ >= kMaxPassBlocks; }

  // What the pass is likely to write; Space::kCheckpointBlocks covers the rest.
  uint64_t cost() const { return cost(moved_, touched_.size()); }

  // Adds the segment unless the pass might then need more than `room` blocks.
  bool add(SegmentSurvey survey, uint64_t room) {
    auto touched = touched_;
    uint64_t last_group = UINT64_MAX;
    const auto touch_entry = [&](VirtualBlock block) {
      const format::AllocatorLayout& layout = metadata_.dat().layout();
      touched.emplace(format::kDatInode, layout.entry(raw(block)).block);
      const uint64_t group = raw(block) / layout.entries_per_group();
      if (std::exchange(last_group, group) != group)
        touched.emplace(format::kDatInode, layout.bitmap_block(group));
    };
    for (const VirtualBlock block : survey.dead) touch_entry(block);
    for (const auto& [block, lifetime] : survey.live) {
      if (block.record.inode != format::kDatInode) touch_entry(block.record.virtual_block);
    }
    // The cpfile blocks in between are dropped, not written.
    for (const CheckpointRange& range : survey.lost) {
      for (const CheckpointNumber edge : {range.first, range.end}) {
        const uint64_t offset = checkpoint_slot(metadata_.geometry(), edge).block;
        if (metadata_.cpfile().file().pointer(offset) != Pointer{}) {
          touched.emplace(format::kCpfileInode, offset);
        }
      }
    }
    const uint64_t moved = moved_ + survey.live.size();
    if (cost(moved, touched.size()) + Space::kCheckpointBlocks > room) return false;
    moved_ = moved;
    touched_ = std::move(touched);
    surveys_.push_back(std::move(survey));
    return true;
  }

 private:
  uint64_t cost(uint64_t moved, uint64_t touched) const {
    // Each changed block of the DAT may have a leaf of its own.
    const uint64_t dat_nodes = metadata_.dat().file().mapped_blocks() /
                               format::node_minimum(metadata_.geometry().block_size);
    return moved + touched + std::min(touched, dat_nodes);
  }

  Metadata& metadata_;
  std::vector<SegmentSurvey> surveys_;
  uint64_t moved_ = 0;
  boost::unordered_flat_set<std::pair<InodeNumber, uint64_t>> touched_;
};

Result<> Cleaner::clean(uint64_t count, const Retention& retention) {
  std::vector<SegmentNumber> victims = TRY(chooser_.rank(false, retention, BadSegments::kSpare));
  victims.resize(std::min<uint64_t>(count, victims.size()));
  const uint64_t left = victims.size() - TRY(clean_segments(victims, retention));
  // Otherwise one segment that is too full to move would stand in the way of all others for ever.
  return left == 0 ? Result<>()
                   : reclaim(TRY(space_.free_blocks()) + left * space_.blocks_per_segment(),
                             retention, BadSegments::kSpare);
}

Result<size_t> Cleaner::clean_segments(std::span<const SegmentNumber> segments,
                                       const Retention& retention) {
  size_t next = 0;
  while (next < segments.size()) {
    // Such a pass may lose space, so it keeps out of the reserve that winning space needs.
    const uint64_t free = TRY(space_.free_blocks());
    const uint64_t room = free - std::min(free, space_.reserve(Priority::kRelease));
    Batch batch(metadata_);
    while (next < segments.size() && !batch.is_full() &&
           batch.add(TRY(survey_segment(cache_, metadata_, retention, segments[next])), room)) {
      ++next;
    }
    if (batch.surveys().empty()) break;
    TRY(run_pass(batch));
  }
  return next;
}

Result<> Cleaner::reclaim(uint64_t goal, const Retention& retention, BadSegments bad) {
  const uint64_t per_segment = space_.blocks_per_segment();
  bool is_emergency = false;
  uint64_t best = TRY(space_.free_blocks());
  for (uint64_t free = best; free < goal;) {
    const uint64_t room = free - std::min(free, space_.reserve(Priority::kClean));
    probe().mark(Mark::kEmergencyCleaning, is_emergency);
    const std::vector<SegmentNumber> ranked = TRY(chooser_.rank(is_emergency, retention, bad));
    Batch batch(metadata_);
    const auto gain = [&] { return batch.surveys().size() * per_segment; };
    for (const SegmentNumber segment : ranked) {
      SegmentSurvey survey = TRY(survey_segment(cache_, metadata_, retention, segment));
      if (survey.live.size() >= per_segment) continue;
      if (!batch.add(std::move(survey), room) || batch.is_full()) break;
      if (free + gain() >= goal + batch.cost() + Space::kCheckpointBlocks) break;
    }
    if (gain() > batch.cost() + Space::kCheckpointBlocks / 2) TRY(run_pass(batch));

    // Going on only while `free` sets records makes the loop end.
    free = TRY(space_.free_blocks());
    if (free <= best && std::exchange(is_emergency, true)) break;
    best = std::max(best, free);
  }
  return {};
}

Result<> Cleaner::run_pass(const Batch& batch) {
  Dat& dat = metadata_.dat();
  for (const SegmentSurvey& survey : batch.surveys()) {
    if (survey.sequence) TRY(committer_.move_cursors_past(*survey.sequence));
  }
  std::vector<OutgoingBlock> moved;
  for (const SegmentSurvey& survey : batch.surveys()) {
    // First, while the DAT's map is as the survey saw it: a dirty block or node is written anyway.
    for (const auto& [block, lifetime] : survey.live) {
      const format::BlockRecord& record = block.record;
      if (record.inode != format::kDatInode) {
        if (record.is_node && probe().has(Bug::kCleanerSkipsNodes)) continue;
        probe().mark(Mark::kCleanerMovesBlock);
        moved.push_back({record, {}, TRY(cache_.read_once(block.address)), block.address});
      } else if (record.is_node) {
        probe().mark(Mark::kCleanerMovesDatNode);
        TRY(dat.file().touch_node(record.offset, record.level));
      } else {
        TRY(dat.file().edit(record.offset));
      }
    }
    totals_.moved_blocks += survey.live.size();
  }
  for (const SegmentSurvey& survey : batch.surveys()) {
    for (const CheckpointRange& range : survey.lost) {
      TRY(metadata_.cpfile().remove(range.first, range.end));
    }
    TRY(dat.free(survey.dead));
    const uint32_t flags = TRY(metadata_.sufile().get(survey.segment)).su_flags;
    probe().mark(Mark::kBadSegmentTakenBack, (flags & format::kSegmentError) != 0);
    TRY(metadata_.sufile().free(survey.segment));
    chooser_.note_cleaned(survey);
  }
  // Blocks that share a finfo must be neighbours.
  std::ranges::sort(moved, {}, [&](const OutgoingBlock& block) {
    const format::BlockRecord& r = block.record;
    return std::tuple(sorts_by_age_ ? r.checkpoint : CheckpointNumber{}, r.inode, r.checkpoint,
                      r.is_node, r.offset, r.virtual_block);
  });
  ++totals_.passes;
  totals_.segments += batch.surveys().size();
  TRY(committer_.checkpoint_for_cleaner(std::move(moved)));
  if (!discards_) return {};
  probe().mark(Mark::kSegmentDiscarded);
  for (const SegmentSurvey& survey : batch.surveys())
    TRY(committer_.writer().discard(survey.segment, 1));
  return {};
}

}  // namespace nilsim::engine
