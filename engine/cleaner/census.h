#pragma once

#include "engine/cleaner/liveness.h"
#include "engine/cleaner/policy.h"

namespace nilsim::engine {

// Live counts for a policy, without reading every summary for every choice. A segment is read when
// it is first asked about, and from then on the DAT reports each block that it lets go of.
//
// Such a block's lifetime is kept, not a verdict on it: snapshots come and go, and a count that was
// taken while one held the segment would leave it looking full for ever.
class Census {
 public:
  Census(BlockCache& cache, Metadata& metadata);
  Census(const Census&) = delete;
  Census& operator=(const Census&) = delete;
  ~Census() { metadata_.dat().watch_releases({}); }

  // The segment must not be written again before forget().
  Result<SegmentContents> contents(SegmentNumber segment, const Retention& retention);
  void forget(SegmentNumber segment) { tallies_.erase(segment); }

 private:
  struct Tally {
    uint64_t current = 0;
    CheckpointNumber youngest{};
    std::vector<std::pair<CheckpointRange, uint32_t>> released;  // neighbours are merged

    void add(const CheckpointRange& lifetime);
    void release(const CheckpointRange& lifetime);
  };

  BlockCache& cache_;
  Metadata& metadata_;
  boost::unordered_flat_map<SegmentNumber, Tally> tallies_;
};

}  // namespace nilsim::engine
