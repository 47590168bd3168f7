#include "reports/html/segment_grid.h"

#include <algorithm>
#include <cmath>

#include <fmt/core.h>

#include "reports/html/page.h"
#include "reports/image_words.h"

namespace nilsim::report::html {
namespace {

using images::SegmentMap;

std::vector<bool> cells_touched(const SegmentMap& map, const std::vector<ByteRange>& ranges) {
  const uint64_t segment_bytes = uint64_t{map.block_size} * map.blocks_per_segment;
  std::vector<bool> is_touched(map.cells.size());
  for (const auto& [offset, length] : ranges) {
    // The second superblock lies past the last segment.
    if (offset / segment_bytes >= map.segments) continue;
    const uint64_t last = std::min((offset + length - 1) / segment_bytes, map.segments - 1);
    for (uint64_t cell = map.cell_of(SegmentNumber{offset / segment_bytes});
         cell <= map.cell_of(SegmentNumber{last}); ++cell)
      is_touched[cell] = true;
  }
  return is_touched;
}

// In percent of the square. A little must not look like nothing.
double level_of(uint64_t blocks, uint64_t room) {
  if (blocks == 0) return 0;
  return std::clamp(std::round(100 * static_cast<double>(blocks) / static_cast<double>(room)), 16.0,
                    100.0);
}

std::string cell_title(const SegmentMap& map, size_t at, bool knows_need) {
  const SegmentMap::Cell& cell = map.cells[at];
  const uint64_t first = at * map.segments_per_cell;
  const std::string name = cell.segments == 1
                               ? fmt::format("segment {}", first)
                               : fmt::format("segments {}–{}", first, first + cell.segments - 1);
  if (cell.dirty_segments == 0) return name + ": clean";
  return fmt::format("{}: {} written{}", name, plural(cell.written_blocks, "block"),
                     knows_need ? fmt::format(", {} needed", grouped(cell.needed_blocks)) : "");
}

Markup grid_key(std::string_view style, std::string_view sign = "") {
  return markup("<i class='cell {}'>{}</i>", style, sign);
}

}  // namespace

Markup segment_grid(const SegmentMap& map, const std::vector<ByteRange>& damaged) {
  const bool knows_need = std::ranges::any_of(map.cells, &SegmentMap::Cell::needed_blocks);
  const std::vector<bool> is_damaged = cells_touched(map, damaged);
  Markup cells;
  for (size_t at = 0; at < map.cells.size(); ++at) {
    const SegmentMap::Cell& cell = map.cells[at];
    const uint64_t room = cell.segments * map.blocks_per_segment;
    const Markup levels =
        cell.written_blocks == 0
            ? Markup()
            : markup(" style='--written:{}%;--solid:{}%'", level_of(cell.written_blocks, room),
                     level_of(knows_need ? cell.needed_blocks : cell.written_blocks, room));
    cells += markup("<i class='cell{}{}' title='{}'{}>{}</i>",
                    at == map.cell_of(map.head) ? " head" : "", is_damaged[at] ? " hit" : "",
                    cell_title(map, at, knows_need), levels,
                    is_damaged[at] || cell.bad_segments > 0
                        ? markup("<span>{}</span>", is_damaged[at] ? "✕" : "!")
                        : Markup());
  }

  std::vector<Fact> keys{{swatch(0), knows_need ? "in some checkpoint" : "written"}};
  if (knows_need) keys.push_back({swatch(3), "written, and needed no more"});
  keys.push_back({swatch(4), "unwritten"});
  keys.push_back({grid_key("head"), "head of the log"});
  if (std::ranges::count(is_damaged, true) > 0)
    keys.push_back({grid_key("hit", "✕"), "a write here was lost or damaged"});
  if (std::ranges::any_of(map.cells, &SegmentMap::Cell::bad_segments))
    keys.push_back({grid_key("", "!"), "marked bad"});
  return markup(
      "<div class='segments{}'>{}</div>\n{}<p class='caption'>{} of {}, {} to a square.{}</p>\n",
      map.cells.size() > 128 ? " many" : "", cells, legend(keys), plural(map.segments, "segment"),
      byte_size(uint64_t{map.block_size} * map.blocks_per_segment),
      map.segments_per_cell == 1 ? "one" : grouped(map.segments_per_cell),
      map.clean_tail == 0 ? Markup()
                          : markup(" After them, {} left out.",
                                   plural(map.clean_tail, "clean one is", "clean ones are")));
}

}  // namespace nilsim::report::html
