#pragma once

#include "reports/markup.h"
#include "scenarios/images/segment_map.h"

namespace nilsim::report::html {

struct ByteRange {
  uint64_t offset = 0;
  uint64_t length = 0;
};

// A square for each cell, filled as far as it is written. Cells that `damaged` touches are marked.
Markup segment_grid(const images::SegmentMap& map, const std::vector<ByteRange>& damaged = {});

}  // namespace nilsim::report::html
