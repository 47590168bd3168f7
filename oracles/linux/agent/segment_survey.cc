#include "oracles/linux/agent/segment_survey.h"

#include <fcntl.h>
#include <linux/fs.h>

#include <algorithm>
#include <array>
#include <utility>

#include "engine/format/log.h"
#include "engine/format/metadata.h"
#include "engine/format/superblock.h"
#include "oracles/linux/agent/guest_clock.h"
#include "oracles/linux/agent/tree_reader.h"

namespace nilsim::guest {
namespace {

template <class Item>
void append(std::vector<Item>& to, const std::vector<Item>& more) {
  to.insert(to.end(), more.begin(), more.end());
}

std::vector<nilfs_period> joined(std::vector<nilfs_period> periods) {
  std::ranges::sort(periods, {}, &nilfs_period::p_start);
  std::vector<nilfs_period> result;
  for (const nilfs_period& period : periods) {
    if (result.empty() || result.back().p_end < period.p_start) result.push_back(period);
    result.back().p_end = std::max(result.back().p_end, period.p_end);
  }
  return result;
}

}  // namespace

void GcLists::add(const GcLists& other) {
  append(live, other.live);
  append(lost_checkpoints, other.lost_checkpoints);
  lost_checkpoints = joined(std::move(lost_checkpoints));
  append(dead, other.dead);
  append(live_in_dat, other.live_in_dat);
  append(segments, other.segments);
}

SegmentSurveyor::SegmentSurveyor(const std::string& device, const Mount& mount,
                                 uint64_t protection_seconds)
    : mount_(mount),
      disk_(Descriptor::open(device, O_RDONLY | O_DIRECT)),
      snapshots_(mount.snapshots()) {
  uint64_t device_bytes = 0;
  must(::ioctl(disk_.get(), BLKGETSIZE64, &device_bytes), "measure the device");
  const std::vector<std::byte> first = read(1024, sizeof(format::Superblock));
  geometry_ =
      nilsim::must(format::Geometry::from(format::view<format::Superblock>(first), device_bytes));
  if (protection_seconds == 0) return;

  // The clock may have gone back, so times need not rise with checkpoint numbers.
  const int64_t since = GuestClock::now().seconds -
                        static_cast<int64_t>(std::min<uint64_t>(protection_seconds, UINT32_MAX));
  for (const nilfs_cpinfo& checkpoint : mount.checkpoints()) {
    if (std::cmp_greater_equal(checkpoint.ci_create, since))
      protected_from_ = std::min<uint64_t>(protected_from_, checkpoint.ci_cno);
  }
}

// Past the device's cache, which may be older than what the driver wrote.
std::vector<std::byte> SegmentSurveyor::read(uint64_t offset, uint64_t length) const {
  alignas(4096) std::array<std::byte, 4096> piece{};
  std::vector<std::byte> bytes;
  while (bytes.size() < length) {
    const std::span wanted(piece.data(), std::min(piece.size(), length - bytes.size()));
    if (read_bytes(disk_, offset + bytes.size(), wanted).size() < wanted.size())
      throw_error(EIO, "read a summary");
    bytes.insert(bytes.end(), wanted.begin(), wanted.end());
  }
  return bytes;
}

uint64_t SegmentSurveyor::sequence(uint64_t segment) const {
  const BlockNumber start = geometry_.segment_start(SegmentNumber{segment});
  const std::vector<std::byte> first = read(geometry_.byte_offset(start), geometry_.block_size);
  return raw(format::view<format::LogHeader>(first).ss_seq.get());
}

GcLists SegmentSurveyor::survey(uint64_t segment, uint64_t used_blocks) const {
  std::vector<nilfs_vdesc> virtual_blocks;
  std::vector<nilfs_bdesc> dat_blocks;
  const BlockNumber start = geometry_.segment_start(SegmentNumber{segment});
  for (BlockNumber at = start; at < start + used_blocks;) {
    // nilfs_cleanerd stops silently at a bad summary. An error serves a tester better.
    std::vector<std::byte> summary = read(geometry_.byte_offset(at), geometry_.block_size);
    const auto header = format::view<format::LogHeader>(summary);
    const uint64_t summary_blocks = nilsim::must(format::summary_blocks(geometry_, header));
    append(summary,
           read(geometry_.byte_offset(at + 1), (summary_blocks - 1) * geometry_.block_size));

    uint64_t address = raw(at) + summary_blocks;
    for (const auto& block : nilsim::must(format::decode_summary(geometry_, summary))) {
      if (block.inode == format::kDatInode) {
        dat_blocks.push_back({raw(block.inode), address, 0, block.offset, block.level, 0});
      } else {
        virtual_blocks.push_back({raw(block.inode),
                                  raw(block.checkpoint),
                                  raw(block.virtual_block),
                                  {},
                                  address,
                                  block.offset,
                                  block.is_node ? 1U : 0U,
                                  0});
      }
      ++address;
    }
    at = at + header.ss_nblocks.get();
  }

  GcLists lists{.segments = {segment}};
  sort_virtual_blocks(virtual_blocks, lists);
  if (!dat_blocks.empty()) mount_.request(NILFS_IOCTL_GET_BDESCS, list_of(std::span(dat_blocks)));
  for (const nilfs_bdesc& block : dat_blocks) {
    if (block.bd_blocknr == block.bd_oblocknr) lists.live_in_dat.push_back(block);
  }
  return lists;
}

void SegmentSurveyor::sort_virtual_blocks(const std::vector<nilfs_vdesc>& blocks,
                                          GcLists& lists) const {
  std::vector<nilfs_vinfo> entries(blocks.size());
  for (size_t i = 0; i < blocks.size(); ++i) entries[i].vi_vblocknr = blocks[i].vd_vblocknr;
  if (!entries.empty() && !mount_.translate(entries)) throw_error(ENOENT, "translate a summary");
  for (size_t i = 0; i < blocks.size(); ++i) {
    nilfs_vdesc block = blocks[i];
    block.vd_period = {entries[i].vi_start, entries[i].vi_end};
    if (is_live(block)) {
      lists.live.push_back(block);
      continue;
    }
    lists.dead.push_back(block.vd_vblocknr);
    if (block.vd_cno != 0 && block.vd_period.p_start < block.vd_period.p_end)
      lists.lost_checkpoints.push_back(block.vd_period);
  }
}

bool SegmentSurveyor::is_live(const nilfs_vdesc& block) const {
  const nilfs_period& life = block.vd_period;
  if (life.p_end == raw(format::kStillLive)) return true;
  // No checkpoint holds an old block of the cpfile or sufile, or one replaced before its own.
  if (block.vd_cno == 0 || life.p_end == block.vd_cno) return false;
  return life.p_end > protected_from_ || std::ranges::any_of(snapshots_, [&](uint64_t number) {
           return life.p_start <= number && number < life.p_end;
         });
}

void call_gc(const Mount& mount, GcLists lists) {
  std::ranges::sort(lists.live, {}, &nilfs_vdesc::vd_blocknr);
  std::ranges::sort(lists.dead);
  mount.request(
      NILFS_IOCTL_CLEAN_SEGMENTS,
      std::array{list_of(std::span(lists.live)), list_of(std::span(lists.lost_checkpoints)),
                 list_of(std::span(lists.dead)), list_of(std::span(lists.live_in_dat)),
                 list_of(std::span(lists.segments))});
}

}  // namespace nilsim::guest
