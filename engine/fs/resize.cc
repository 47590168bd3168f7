#include "engine/fs/resize.h"

#include <fmt/core.h>

namespace nilsim::engine {
namespace {

// Moving the head out of the way and starting a new chain leave segments part used. The reserve can
// lend most of that, since cleaning wins it back.
constexpr uint64_t kSegmentsForResizing = 1;

Result<> make_room_to_shrink(Mount& mount, uint64_t segment_count) {
  format::Geometry smaller = mount.geometry();
  smaller.segment_count = segment_count;
  const Space space = mount.space();
  const uint64_t lost = mount.geometry().segment_count - segment_count;
  const uint64_t goal =
      (lost + kSegmentsForResizing) * space.blocks_per_segment() + space.growth_reserve(smaller);
  if (segment_count <= smaller.reserved_segments()) return fail(ENOSPC);
  TRY(mount.reclaim(goal));
  return TRY(space.free_blocks()) >= goal ? Result<>() : fail(ENOSPC);
}

// False if there was not room to move everything.
Result<bool> evacuate(Mount& mount, SegmentNumber first) {
  const LogWriter& writer = mount.committer().writer();
  std::vector<SegmentNumber> occupied;
  for (SegmentNumber segment = first; raw(segment) < mount.geometry().segment_count; ++segment) {
    // Each new chain leaves one segment behind, and the fence keeps the next out of the tail.
    mount.probe().mark(Mark::kShrinkMovesHead, writer.is_active(segment));
    while (writer.is_active(segment)) TRY(mount.committer().start_new_chain());
    if ((TRY(mount.metadata().sufile().get(segment)).su_flags & format::kSegmentDirty) != 0) {
      occupied.push_back(segment);
    }
  }
  mount.probe().mark(Mark::kShrinkEvacuates, !occupied.empty());
  return TRY(mount.cleaner().clean_segments(occupied, TRY(mount.retention()))) == occupied.size();
}

}  // namespace

Result<> resize(Mount& mount, uint64_t size_bytes) {
  TRY(mount.require_writable());
  if (size_bytes > mount.device_bytes()) {
    return fail(ERANGE, fmt::format("the device has only {} bytes", mount.device_bytes()));
  }
  const uint64_t segment_count = mount.geometry().segments_in(size_bytes);
  if (segment_count == mount.geometry().segment_count) return mount.sync();
  TRY(format::check_limits(0, segment_count));

  Sufile& sufile = mount.metadata().sufile();
  if (segment_count < mount.geometry().segment_count) {
    TRY(make_room_to_shrink(mount, segment_count));
    bool is_empty = false;
    TRY(mount.write([&]() -> Result<> {
      TRY(sufile.fence(SegmentNumber{segment_count}));
      is_empty = TRY(evacuate(mount, SegmentNumber{segment_count}));
      sufile.unfence();
      return {};
    }));
    if (!is_empty) return fail(ENOSPC);
  }
  return mount.write([&]() -> Result<> {
    if (mount.protocol().resizes_in_one_step) TRY(mount.committer().checkpoint());
    const SegmentNumber old_end{mount.geometry().segment_count};
    TRY(sufile.resize(segment_count));
    TRY(mount.superblocks().resize(size_bytes));
    if (mount.protocol().resizes_in_one_step) return mount.committer().start_new_chain();

    // Linux writes the checkpoint where recovery finds it, so a crash before the superblocks leaves
    // counters for one size with the other.
    TRY(sufile.fence(std::min(old_end, SegmentNumber{segment_count})));
    TRY(mount.committer().checkpoint());
    sufile.unfence();
    return mount.committer().publish(false);
  });
}

}  // namespace nilsim::engine
