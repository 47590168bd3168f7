// Spares recovery the part of its search that no crash in an interval can change.
//
// Linux moves the superblock's cursor only every ten seconds, so each crash state would verify all
// the logs since then again. Where an interval writes neither to a superblock nor to those logs,
// the search is sure to reach the last flush's checkpoint, and may as well start there.
#pragma once

#include <set>

#include "engine/log/superblocks.h"
#include "scenarios/traces/interval.h"

namespace nilsim::traces {

class ChainShortcut {
 public:
  // Call it for each interval in turn. `disk` is an empty overlay on the disk before the interval;
  // it gains a superblock with the later cursor, if there is a shortcut.
  Result<> lay_over(simdisk::Overlay& disk, const Interval& interval);

 private:
  // False if there is no chain to follow.
  bool extend(BlockDevice& disk, const format::Geometry& geometry);
  bool is_crossed_by(const simdisk::LogEntry& request, const format::Geometry& geometry) const;

  std::optional<engine::Cursor> cursor_;

  // What the search reads on its way there: these segments, and the cursor's own up to a byte.
  std::set<SegmentNumber> passed_;
  uint64_t end_ = 0;
};

}  // namespace nilsim::traces
