// The segments of a volume, in few enough cells to draw whatever its size.
#pragma once

#include <vector>

#include "engine/fs/types.h"

namespace nilsim::images {

struct SegmentMap {
  static constexpr uint64_t kMostCells = 512;

  // Sums over consecutive segments.
  struct Cell {
    uint64_t segments = 0;
    uint64_t dirty_segments = 0;
    uint64_t bad_segments = 0;
    uint64_t written_blocks = 0;
    uint64_t needed_blocks = 0;  // by some checkpoint; 0 where that was not measured
  };

  SegmentMap(const VolumeStatus& status, uint64_t mapped_segments)
      : block_size(status.block_size),
        blocks_per_segment(status.blocks_per_segment),
        segments(mapped_segments),
        clean_tail(status.segments - mapped_segments),
        segments_per_cell(divide_up(segments, kMostCells)),
        head(status.head_segment),
        cells(divide_up(segments, segments_per_cell)) {}

  uint64_t cell_of(SegmentNumber segment) const { return raw(segment) / segments_per_cell; }

  void add(const SegmentInfo& segment, uint64_t needed_blocks = 0) {
    if (raw(segment.number) >= segments) return;
    Cell& cell = cells.at(cell_of(segment.number));
    ++cell.segments;
    cell.dirty_segments += segment.is_dirty ? 1 : 0;
    cell.bad_segments += segment.is_bad ? 1 : 0;
    cell.written_blocks += segment.is_dirty ? segment.written_blocks : 0;
    cell.needed_blocks += needed_blocks;
  }

  uint32_t block_size;
  uint32_t blocks_per_segment;
  uint64_t segments;
  uint64_t clean_tail;  // the segments after those, which have no cells
  uint64_t segments_per_cell;
  SegmentNumber head;
  std::vector<Cell> cells;
};

}  // namespace nilsim::images
