// Volume: cleaning, and the calls that deal in segments.
#include <algorithm>

#include <fmt/core.h>

#include "engine/fs/resize.h"
#include "engine/fs/volume.h"

namespace nilsim {
namespace {

Result<> check_segment(const engine::Mount& mount, SegmentNumber segment) {
  if (raw(segment) < mount.geometry().segment_count) return {};
  return fail(EINVAL, fmt::format("there is no segment {}", segment));
}

}  // namespace

Result<> Volume::clean(uint64_t segments) {
  return mount_->call([&]() -> Result<> {
    return mount_->write([&]() -> Result<> {
      TRY(mount_->committer().checkpoint());
      return mount_->cleaner().clean(segments, TRY(mount_->retention()));
    });
  });
}

Result<size_t> Volume::clean_segments(std::span<const SegmentNumber> segments) {
  return mount_->call([&]() -> Result<size_t> {
    TRY(mount_->require_writable());
    for (const SegmentNumber segment : segments) TRY(check_segment(*mount_, segment));
    size_t cleaned = 0;
    TRY(mount_->write([&]() -> Result<> {
      TRY(mount_->committer().checkpoint());
      std::vector<SegmentNumber> victims;
      for (const SegmentNumber segment : std::set(segments.begin(), segments.end())) {
        if (TRY(mount_->cleaner().chooser().is_reclaimable(segment))) victims.push_back(segment);
      }
      cleaned = TRY(mount_->cleaner().clean_segments(victims, TRY(mount_->retention())));
      return {};
    }));
    return cleaned;
  });
}

Result<std::vector<SegmentInfo>> Volume::segments(SegmentNumber from, size_t limit) const {
  return mount_->call([&]() -> Result<std::vector<SegmentInfo>> {
    const engine::LogHead head = mount_->head();
    std::vector<SegmentInfo> all;
    for (; raw(from) < mount_->geometry().segment_count && all.size() < limit; ++from) {
      const format::SegmentUsage usage = TRY(mount_->metadata().sufile().get(from));
      all.push_back({from, usage.su_lastmod, usage.su_nblocks,
                     from == head.segment || from == head.next,
                     (usage.su_flags & format::kSegmentDirty) != 0,
                     (usage.su_flags & format::kSegmentError) != 0});
    }
    return all;
  });
}

Result<VirtualBlockInfo> Volume::virtual_block(VirtualBlock block) const {
  return mount_->call([&]() -> Result<VirtualBlockInfo> {
    const engine::Dat& dat = mount_->metadata().dat();
    if (!TRY(dat.in_use(block))) return fail(ENOENT);
    const format::DatEntry entry = TRY(dat.entry(block));
    return VirtualBlockInfo{entry.de_blocknr, entry.de_start, entry.de_end};
  });
}

Result<BlockNumber> Volume::dat_block_address(uint64_t key, uint8_t level) const {
  return mount_->call([&]() -> Result<BlockNumber> {
    const engine::BlockFile& dat = mount_->metadata().dat().file();
    const BlockNumber address{
        raw(TRY(level == 0 ? dat.pointer(key) : dat.node_pointer(key, level)))};
    return mount_->geometry().holds_logs(address) ? address : BlockNumber{0};
  });
}

Result<> Volume::set_segment_time(SegmentNumber segment, int64_t modified_seconds) {
  return mount_->call([&]() -> Result<> {
    TRY(mount_->require_writable());
    TRY(check_segment(*mount_, segment));
    return mount_->change({engine::Priority::kShrink, 2}, [&] {
      return mount_->metadata().sufile().set_time(segment, modified_seconds);
    });
  });
}

Result<> Volume::set_allocation_range(uint64_t low, uint64_t high) {
  return mount_->call([&]() -> Result<> {
    const format::Geometry& geometry = mount_->geometry();
    if (high > mount_->device_bytes() || high < 4096) return fail(ERANGE);
    const uint64_t first =
        divide_up(low, uint64_t{geometry.block_size} * geometry.blocks_per_segment);
    const uint64_t end = geometry.segments_in(high);
    if (first >= end || end > geometry.segment_count) return fail(ERANGE);
    mount_->metadata().sufile().prefer(SegmentNumber{first}, SegmentNumber{end});
    return {};
  });
}

Result<> Volume::resize(uint64_t size_bytes) {
  return mount_->call([&] { return engine::resize(*mount_, size_bytes); });
}

Result<uint64_t> Volume::trim(uint64_t offset, uint64_t length, uint64_t least_length) {
  return mount_->call([&]() -> Result<uint64_t> {
    const format::Geometry& geometry = mount_->geometry();
    const uint64_t segment_bytes = uint64_t{geometry.block_size} * geometry.blocks_per_segment;
    const uint64_t volume_bytes = geometry.segment_count * segment_bytes;
    TRY(mount_->require_writable());
    if (length < geometry.block_size || offset >= volume_bytes) return fail(EINVAL);
    const SegmentNumber end{(offset + std::min(length, volume_bytes - offset)) / segment_bytes};

    const engine::Sufile& sufile = mount_->metadata().sufile();
    uint64_t discarded = 0;
    TRY(mount_->write([&]() -> Result<> {
      for (SegmentNumber first{divide_up(offset, segment_bytes)}; first < end; ++first) {
        SegmentNumber past = first;
        while (past < end && TRY(sufile.has_entry(past)) && TRY(sufile.get(past)).su_flags == 0)
          ++past;
        if (past == first) continue;
        const uint64_t bytes =
            raw(past) * segment_bytes - geometry.byte_offset(geometry.segment_start(first));
        if (bytes >= least_length) {
          TRY(mount_->committer().writer().discard(first, past - first));
          discarded += bytes;
        }
        first = past;
      }
      return {};
    }));
    return discarded;
  });
}

}  // namespace nilsim
