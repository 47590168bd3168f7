#pragma once

#include "engine/cleaner/chooser.h"
#include "engine/cleaner/space.h"

namespace nilsim {

struct CleanerTotals {
  uint64_t passes = 0;
  uint64_t segments = 0;
  uint64_t moved_blocks = 0;
};

namespace engine {

// Reclaims segments. Each pass is one checkpoint, which moves their live blocks, deletes the
// checkpoints that lose blocks, and marks them clean. Nothing may be dirty when a call starts.
class Cleaner {
 public:
  Cleaner(BlockCache& cache, Metadata& metadata, Committer& committer, CleanerPolicy& policy,
          bool sorts_by_age)
      : cache_(cache),
        metadata_(metadata),
        committer_(committer),
        chooser_(cache, metadata, committer, policy),
        space_(metadata, committer.writer()),
        sorts_by_age_(sorts_by_age) {}

  const CleanerTotals& totals() const { return totals_; }
  Chooser& chooser() { return chooser_; }

  // Cleans the policy's first `count` segments, however full, as far as there is room to.
  Result<> clean(uint64_t count, const Retention& retention);

  // Cleans these, which must be dirty, inactive and distinct. Returns how many there was room for.
  Result<size_t> clean_segments(std::span<const SegmentNumber> segments,
                                const Retention& retention);

  void set_discards(bool discards) { discards_ = discards; }

  // Cleans until `goal` blocks are free, or until no pass would win any.
  Result<> reclaim(uint64_t goal, const Retention& retention, BadSegments bad);

 private:
  class Batch;

  Result<> run_pass(const Batch& batch);
  const Probe& probe() const { return cache_.probe(); }

  BlockCache& cache_;
  Metadata& metadata_;
  Committer& committer_;
  Chooser chooser_;
  Space space_;
  bool sorts_by_age_;
  CleanerTotals totals_;
  bool discards_ = false;
};

}  // namespace engine
}  // namespace nilsim
