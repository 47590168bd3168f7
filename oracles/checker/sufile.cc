#include "oracles/checker/sufile.h"

namespace nilsim::checker {
namespace {

using format::kSegmentDirty;
using format::kSegmentError;
using format::SegmentUsage;

constexpr Site kInSufile{.inode = format::kSufileInode};

class SufileCheck {
 public:
  SufileCheck(Disk& disk, std::span<const BlockChange> blocks, Findings& findings)
      : disk_(disk), geometry_(disk.geometry()), blocks_(blocks), findings_(findings) {}

  SegmentTable check_entries() {
    table_.clean_count = geometry_.segment_count;
    for (const BlockChange& block : blocks_) check_block(block);
    if (!blocks_.empty() && blocks_.front().offset == 0) check_header(blocks_.front().address);
    return std::move(table_);
  }

  void check_active_segments(const Log& last) {
    const SegmentNumber head = geometry_.segment_of(last.start);
    check_active(head, last.end() - geometry_.segment_start(head), "holds the latest super root");
    const BlockNumber next_block = last.header.ss_next;
    const SegmentNumber next = geometry_.segment_of(next_block);
    if (!geometry_.holds_logs(next_block) || next_block != geometry_.segment_start(next) ||
        next == head) {
      findings_.add("log-next", {.block = last.start},
                    "ss_next is {}, which is not the start of another segment", next_block);
      return;
    }
    check_active(next, 0, "is the next to be written");
  }

 private:
  void check_block(const BlockChange& block) {
    const Site site = kInSufile.at(block.address);
    const uint64_t stride = geometry_.segment_usage_size;
    const uint64_t per_block = geometry_.block_size / stride;
    const uint64_t header_slots = divide_up(sizeof(format::SufileHeader), stride);
    if (block.offset >= UINT64_MAX / per_block) {
      findings_.add("segment-usage", site, "offset {} is past any segment", block.offset);
      return;
    }
    const Block contents = disk_.read(block.address);
    for (uint64_t slot = block.offset == 0 ? header_slots : 0; slot < per_block; ++slot) {
      check_entry(SegmentNumber{block.offset * per_block + slot - header_slots},
                  format::view<SegmentUsage>(contents.bytes(), slot * stride), site);
    }
  }

  void check_entry(SegmentNumber segment, const SegmentUsage& usage, const Site& site) {
    const uint32_t flags = usage.su_flags;
    const uint32_t length = usage.su_nblocks;
    if (flags == 0 && length == 0) return;
    if (raw(segment) >= geometry_.segment_count) {
      findings_.add("segment-usage", site, "segment {} is in use, but the volume has only {}",
                    segment, geometry_.segment_count);
      return;
    }
    const bool is_dirty = (flags & kSegmentDirty) != 0;
    table_.clean_count -= flags != 0 ? 1 : 0;
    dirty_count_ += is_dirty ? 1 : 0;

    const BlockNumber start = geometry_.segment_start(segment);
    const BlockNumber end = geometry_.segment_end(segment);
    const bool has_unknown_flags =
        (flags & ~(format::kSegmentActive | kSegmentDirty | kSegmentError)) != 0;
    if (has_unknown_flags || (flags & (kSegmentDirty | kSegmentError)) == 0 ||
        length > end - start) {
      findings_.add("segment-usage", site,
                    "segment {}, of {} blocks, has su_flags {:#x} and su_nblocks {}", segment,
                    end - start, flags, length);
    }
    if ((flags & kSegmentError) != 0) table_.bad.push_back(segment);
    if (is_dirty && length != 0) {
      table_.written.push_back({segment, std::min(start + length, end), usage.su_lastmod});
    }
  }

  void check_header(BlockNumber address) {
    const auto header = format::view<format::SufileHeader>(disk_.read(address).bytes());
    if (header.sh_ncleansegs != table_.clean_count || header.sh_ndirtysegs != dirty_count_) {
      findings_.add("segment-count", kInSufile.at(address),
                    "sh_ncleansegs is {} and sh_ndirtysegs is {}, but the entries make {} and {}",
                    header.sh_ncleansegs.get(), header.sh_ndirtysegs.get(), table_.clean_count,
                    dirty_count_);
    }
  }

  void check_active(SegmentNumber segment, uint64_t written_blocks, const char* reason) {
    const format::Slot slot = format::segment_usage_slot(geometry_, segment);
    const auto block = std::ranges::lower_bound(blocks_, slot.block, {}, &BlockChange::offset);
    if (block == blocks_.end() || block->offset != slot.block) {
      findings_.add("segment-active", kInSufile, "segment {} {}, but its entry's block is missing",
                    segment, reason);
      return;
    }
    const auto usage = format::view<SegmentUsage>(disk_.read(block->address).bytes(), slot.offset);
    if ((usage.su_flags & (kSegmentDirty | kSegmentError)) != kSegmentDirty ||
        usage.su_nblocks != written_blocks) {
      findings_.add("segment-active", kInSufile.at(block->address),
                    "segment {} {}, so it must be dirty with {} blocks, but it has su_flags {:#x} "
                    "and su_nblocks {}",
                    segment, reason, written_blocks, usage.su_flags.get(), usage.su_nblocks.get());
    }
  }

  Disk& disk_;
  const format::Geometry& geometry_;
  std::span<const BlockChange> blocks_;
  Findings& findings_;
  SegmentTable table_;
  uint64_t dirty_count_ = 0;
};

}  // namespace

SegmentTable check_sufile(Disk& disk, std::span<const BlockChange> blocks, const ChainEnd& latest,
                          Findings& findings) {
  SufileCheck check(disk, blocks, findings);
  check.check_active_segments(latest.log);
  return check.check_entries();
}

}  // namespace nilsim::checker
