#include "oracles/linux/agent/collector.h"

#include <linux/fs.h>

#include <algorithm>
#include <filesystem>
#include <fstream>
#include <set>

namespace nilsim::guest {
namespace {

// Bounds the guest's memory. One segment is always allowed.
constexpr uint64_t kMostMovedBlocks = 8192;

// The blocks of metadata in a small checkpoint, and those that one operation may add.
constexpr uint64_t kCheckpointBlocks = 12;
constexpr uint64_t kBlocksPerOperation = 4;

nilfs_sustat usage_totals(const Mount& mount) {
  return mount.request<nilfs_sustat>(NILFS_IOCTL_GET_SUSTAT);
}

// A summary, and the block that may be left over at a segment's end, take from each segment.
uint64_t payload_blocks(const format::Geometry& geometry) {
  return geometry.blocks_per_segment - 2 - geometry.blocks_per_segment * 40 / geometry.block_size;
}

// What a call is likely to write.
uint64_t cost_of(const GcLists& lists, const format::Geometry& geometry) {
  const uint64_t entries_per_block = geometry.block_size / geometry.dat_entry_size;
  std::set<uint64_t> dat_blocks;
  for (const nilfs_vdesc& block : lists.live)
    dat_blocks.insert(block.vd_vblocknr / entries_per_block);
  for (const uint64_t number : lists.dead) dat_blocks.insert(number / entries_per_block);
  return lists.moved_blocks() + dat_blocks.size() + kCheckpointBlocks;
}

// With the nodes above those blocks, and the ends of each range in the cpfile.
uint64_t highest_cost_of(const GcLists& lists, const format::Geometry& geometry) {
  const uint64_t cost = cost_of(lists, geometry);
  return 2 * cost - lists.live.size() + 2 * lists.lost_checkpoints.size();
}

}  // namespace

void Collector::note_operation(uint64_t latest_checkpoint) {
  if (std::exchange(checkpoint_, latest_checkpoint) != latest_checkpoint)
    operations_since_checkpoint_ = 0;
  ++operations_since_checkpoint_;
}

uint64_t Collector::dirty_data_blocks() const {
  const std::string name = std::filesystem::path(device_).filename();
  std::ifstream in("/sys/fs/nilfs2/" + name + "/segctor/dirty_data_blocks_count");
  int64_t count = 0;
  if (!(in >> count)) throw std::runtime_error("the driver does not tell its dirty blocks");
  return std::max<int64_t>(count, 0);
}

// When the allocation range is full and there are segments above it, the driver searches those
// again and again, and never the ones below.
uint64_t Collector::usable_segments(const Mount& mount, const format::Geometry& geometry) const {
  const auto [low, high] = range_;
  if (low == 0 || geometry.segments_in(high) >= geometry.segment_count)
    return usage_totals(mount).ss_ncleansegs;
  const uint64_t first =
      divide_up(low, uint64_t{geometry.blocks_per_segment} * geometry.block_size);
  const std::vector<nilfs_suinfo> segments = mount.segments();
  return std::ranges::count(std::span(segments).subspan(std::min(first, segments.size())), 0U,
                            &nilfs_suinfo::sui_flags);
}

// The room that a call has beside the changes that are waiting. The driver does not count waiting
// metadata, and one deletion can touch the entry of every block in use.
uint64_t Collector::spare_blocks(const Mount& mount, const format::Geometry& geometry) const {
  const nilfs_sustat totals = usage_totals(mount);
  const uint64_t data = dirty_data_blocks();
  const uint64_t entries = totals.ss_ndirtysegs * geometry.blocks_per_segment + data;
  const uint64_t waiting = data + data / 16 + kBlocksPerOperation * operations_since_checkpoint_ +
                           entries * geometry.dat_entry_size / geometry.block_size;
  const uint64_t room = usable_segments(mount, geometry) * payload_blocks(geometry);
  return room - std::min(room, waiting);
}

std::vector<Collector::Victim> Collector::oldest_first(const Mount& mount,
                                                       const SegmentSurveyor& surveyor) {
  std::vector<Victim> victims;
  const std::vector<nilfs_suinfo> segments = mount.segments();
  for (uint64_t number = 0; number < segments.size(); ++number) {
    const nilfs_suinfo& usage = segments[number];
    if (usage.sui_flags != 1U << NILFS_SUINFO_DIRTY) continue;
    // Recovery scraps segments, which then hold nothing that a search could need.
    victims.push_back({number, usage, usage.sui_nblocks == 0 ? 0 : surveyor.sequence(number)});
  }
  std::ranges::sort(victims, {}, [](const Victim& each) {
    return std::tuple(each.usage.sui_lastmod, each.sequence, each.number);
  });
  return victims;
}

std::vector<Collector::Victim> Collector::unprotected(const Mount& mount,
                                                      std::vector<Victim> victims) {
  const uint64_t protected_from = usage_totals(mount).ss_prot_seq;
  std::erase_if(victims, [&](const Victim& each) {
    return each.usage.sui_nblocks > 0 && each.sequence >= protected_from;
  });
  return victims;
}

// Moves both superblocks to the latest checkpoint.
void Collector::lift_protection(const Mount& mount) {
  mount.commit();
  mount.request<int>(FIFREEZE);
  mount.request<int>(FITHAW);
}

void Collector::clean_oldest(const Mount& mount, uint64_t count) {
  if (mount.is_read_only()) throw_error(EROFS, "clean");
  std::vector<Victim> victims = oldest_first(mount, SegmentSurveyor(device_, mount, 0));
  victims.resize(std::min<uint64_t>(count, victims.size()));
  clean(mount, std::move(victims));
}

void Collector::clean_segment(const Mount& mount, uint64_t segment) {
  if (mount.is_read_only()) throw_error(EROFS, "clean");
  if (segment >= mount.segment_count()) throw_error(EINVAL, "clean");
  std::vector<Victim> victims = oldest_first(mount, SegmentSurveyor(device_, mount, 0));
  std::erase_if(victims, [&](const Victim& each) { return each.number != segment; });
  clean(mount, std::move(victims));
}

void Collector::clean(const Mount& mount, std::vector<Victim> victims) {
  if (!victims.empty() && unprotected(mount, victims).empty()) lift_protection(mount);
  victims = unprotected(mount, std::move(victims));
  for (size_t next = 0; next < victims.size();) {
    const SegmentSurveyor surveyor(device_, mount, protection_seconds_);
    const uint64_t room = spare_blocks(mount, surveyor.geometry());
    GcLists lists;
    for (; next < victims.size() && lists.moved_blocks() < kMostMovedBlocks; ++next) {
      GcLists more = lists;
      more.add(surveyor.survey(victims[next].number, victims[next].usage.sui_nblocks));
      if (highest_cost_of(more, surveyor.geometry()) > room) break;
      lists = std::move(more);
    }
    if (lists.segments.empty()) return;
    call_gc(mount, std::move(lists));
    ++calls_;
  }
}

// One call, on the oldest segments that are at least a quarter dead. False if it wins nothing.
bool Collector::win_segments(const Mount& mount, uint64_t wanted) {
  const SegmentSurveyor surveyor(device_, mount, protection_seconds_);
  const format::Geometry& geometry = surveyor.geometry();
  const uint64_t per_segment = payload_blocks(geometry);
  const uint64_t room = spare_blocks(mount, geometry);
  GcLists lists;
  const auto wins = [&](uint64_t blocks) {
    return lists.segments.size() * per_segment >= cost_of(lists, geometry) + blocks;
  };
  for (const Victim& victim : unprotected(mount, oldest_first(mount, surveyor))) {
    GcLists more = surveyor.survey(victim.number, victim.usage.sui_nblocks);
    if (4 * more.moved_blocks() > 3 * per_segment) continue;
    more.add(lists);
    if (highest_cost_of(more, geometry) > room) continue;
    lists = std::move(more);
    if (wins(wanted * per_segment) || lists.moved_blocks() >= kMostMovedBlocks) break;
  }
  if (!wins(per_segment / 4)) return false;
  std::ranges::sort(lists.segments);
  call_gc(mount, std::move(lists));
  ++calls_;
  operations_since_checkpoint_ = 0;
  return true;
}

bool Collector::make_room(const Mount& mount, uint64_t bytes) {
  const format::Geometry geometry = SegmentSurveyor(device_, mount, 0).geometry();
  const uint64_t reserve = geometry.reserved_segments();
  const auto clean_segments = [&]() -> uint64_t { return usage_totals(mount).ss_ncleansegs; };
  const auto lacking = [&] {
    const uint64_t data = dirty_data_blocks() + bytes / geometry.block_size;
    const uint64_t blocks =
        data + data / 8 + kBlocksPerOperation * operations_since_checkpoint_ + kCheckpointBlocks;
    const uint64_t goal = reserve + 2 + divide_up(blocks, payload_blocks(geometry));
    return goal - std::min(goal, clean_segments());
  };

  // A call that was expected to win may not, so the rounds are bounded.
  constexpr int kMostRounds = 16;
  constexpr uint64_t kSegmentsAhead = 2;
  bool has_lifted = false;
  for (int round = 0; round < kMostRounds && lacking() > 0; ++round) {
    if (futile_at_ == mount.latest_checkpoint()) break;
    if (win_segments(mount, lacking() + kSegmentsAhead)) continue;
    if (std::exchange(has_lifted, true)) {
      futile_at_ = mount.latest_checkpoint();
    } else {
      lift_protection(mount);
      operations_since_checkpoint_ = 0;
    }
  }
  return clean_segments() > reserve;
}

}  // namespace nilsim::guest
