#include "engine/cleaner/census.h"

#include <algorithm>

namespace nilsim::engine {

Census::Census(BlockCache& cache, Metadata& metadata) : cache_(cache), metadata_(metadata) {
  metadata.dat().watch_releases([this](BlockNumber address, const CheckpointRange& lifetime) {
    if (tallies_.empty()) return;
    const auto tally = tallies_.find(cache_.geometry().segment_of(address));
    if (tally != tallies_.end()) tally->second.release(lifetime);
  });
}

void Census::Tally::add(const CheckpointRange& lifetime) {
  ++current;
  youngest = std::max(youngest, lifetime.first);
  if (lifetime.end != format::kStillLive) release(lifetime);
}

void Census::Tally::release(const CheckpointRange& lifetime) {
  // On a damaged volume, a map can hold a block that no summary lists.
  if (current == 0) return;
  --current;
  if (lifetime.end <= lifetime.first) return;
  if (released.empty() || released.back().first != lifetime) released.emplace_back(lifetime, 0);
  ++released.back().second;
}

Result<SegmentContents> Census::contents(SegmentNumber segment, const Retention& retention) {
  auto found = tallies_.find(segment);
  if (found == tallies_.end()) {
    const OwnedBlocks owned = TRY(read_owned_blocks(cache_, metadata_, segment));
    found = tallies_.emplace(segment, Tally{}).first;
    for (const OwnedBlock& block : owned.blocks) found->second.add(block.lifetime);
  }
  const Tally& tally = found->second;
  const CheckpointNumber now = metadata_.dat().building();
  SegmentContents contents{.current_blocks = tally.current,
                           .age = now - std::min(now, tally.youngest)};
  for (const auto& [lifetime, count] : tally.released) {
    const Need need = need_of(lifetime, retention);
    contents.held_blocks += need == Need::kHeld ? count : 0;
    contents.protected_blocks += need == Need::kProtected ? count : 0;
  }
  return contents;
}

}  // namespace nilsim::engine
