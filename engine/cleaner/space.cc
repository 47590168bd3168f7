#include "engine/cleaner/space.h"

namespace nilsim::engine {

uint64_t Space::blocks_per_segment() const {
  // At worst every block has a finfo and a binfo with padding, and the last block goes unused.
  constexpr uint64_t kSummaryBytesPerBlock = 41;
  const format::Geometry& geometry = metadata_.geometry();
  const uint64_t summary =
      sizeof(format::LogHeader) + geometry.blocks_per_segment * kSummaryBytesPerBlock;
  return geometry.blocks_per_segment - divide_up(summary, geometry.block_size) - 1;
}

Result<uint64_t> Space::free_blocks() const {
  const format::Geometry& geometry = metadata_.geometry();
  const LogHead& head = writer_.head();
  // The segment after the head does not count: writing in it takes a clean one to follow it.
  const uint64_t clean = TRY(metadata_.sufile().available());
  const uint64_t in_head = (geometry.segment_end(head.segment) - head.block) *
                           blocks_per_segment() / geometry.blocks_per_segment;
  const uint64_t total = clean * blocks_per_segment() + in_head;
  return total - std::min(total, raw(geometry.first_data_block));
}

uint64_t Space::reserve(Priority priority) const {
  const uint64_t segment = blocks_per_segment();
  if (metadata_.probe().has(Bug::kNoCleanerReserve)) return 2 * segment;
  switch (priority) {
    case Priority::kClean:
      return 2 * segment;
    case Priority::kRelease:
      return 5 * segment;
    case Priority::kShrink:
      return 6 * segment;
    case Priority::kGrow:
      break;
  }
  return growth_reserve(metadata_.geometry());
}

uint64_t Space::growth_reserve(const format::Geometry& geometry) const {
  // Deleting one file can touch every block of the DAT.
  return std::max(geometry.reserved_segments() * blocks_per_segment(),
                  8 * blocks_per_segment() + metadata_.dat().file().mapped_blocks());
}

uint64_t Space::needed(Priority priority, uint64_t written, uint64_t released) const {
  const Dat& dat = metadata_.dat();
  // Each block changes two DAT entries at most, and new entries are packed together.
  const uint64_t dat_blocks =
      std::min(2 * written + released,
               dat.file().mapped_blocks() + 2 * written / dat.layout().entries_per_block());
  const uint64_t commit = metadata_.dirty_blocks() + written + kCheckpointBlocks;
  // The DAT's share is a worst case, so it need not stay clear of the reserve for growth.
  return commit +
         std::max(reserve(priority), dat_blocks + reserve(std::max(priority, Priority::kShrink)));
}

}  // namespace nilsim::engine
