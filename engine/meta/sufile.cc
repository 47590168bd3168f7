#include "engine/meta/sufile.h"

namespace nilsim::engine {
namespace {

using format::SegmentUsage;
using format::SufileHeader;

uint64_t clean_count(const SegmentUsage& usage) { return usage.su_flags == 0 ? 1 : 0; }

uint64_t dirty_count(const SegmentUsage& usage) {
  return (usage.su_flags & format::kSegmentDirty) != 0 ? 1 : 0;
}

}  // namespace

Result<> Sufile::initialise() {
  *TRY(edit_header()) = {geometry_.segment_count, 0, SegmentNumber{geometry_.segment_count - 1}};
  return {};
}

Result<SufileHeader> Sufile::header() const {
  const Block& block = *TRY(file_.peek(0));
  if (!block) return damage("sufile: block 0 is missing");
  return format::view<SufileHeader>(block.bytes());
}

Result<SufileHeader*> Sufile::edit_header() {
  return &format::edit<SufileHeader>(TRY(file_.edit(0)));
}

Result<SegmentUsage> Sufile::get(SegmentNumber segment) const {
  const format::Slot slot = segment_usage_slot(geometry_, segment);
  const Block& block = *TRY(file_.peek(slot.block));
  return block ? format::view<SegmentUsage>(block.bytes(), slot.offset) : SegmentUsage{};
}

Result<> Sufile::set(SegmentNumber segment, const SegmentUsage& usage, bool adjusts_totals) {
  const format::Slot slot = segment_usage_slot(geometry_, segment);
  auto& entry = format::edit<SegmentUsage>(TRY(file_.edit(slot.block)), slot.offset);
  if (entry.su_flags != usage.su_flags && adjusts_totals) {
    SufileHeader* totals = TRY(edit_header());
    totals->sh_ncleansegs = totals->sh_ncleansegs + clean_count(usage) - clean_count(entry);
    totals->sh_ndirtysegs = totals->sh_ndirtysegs + dirty_count(usage) - dirty_count(entry);
    if ((usage.su_flags & format::kSegmentError) != 0 &&
        file_.probe().has(Bug::kBadSegmentMiscounted))
      totals->sh_ndirtysegs -= 1;
  }
  if (fence_ && segment >= *fence_) fenced_clean_ += clean_count(usage) - clean_count(entry);
  entry = usage;
  return {};
}

Result<> Sufile::set_time(SegmentNumber segment, int64_t modified_seconds) {
  SegmentUsage usage = TRY(get(segment));
  usage.su_lastmod = modified_seconds;
  return usage.su_nblocks == 0 ? Result<>() : set(segment, usage);
}

Result<SegmentNumber> Sufile::allocate() {
  const Probe& probe = file_.probe();
  const uint64_t limit = fence_ ? raw(*fence_) : geometry_.segment_count;
  const uint64_t last = raw(TRY(header()).sh_last_alloc.get());
  const auto ranges = {std::pair(raw(preferred_.first), std::min(raw(preferred_.second), limit)),
                       std::pair(uint64_t{0}, limit)};
  for (const auto& [first, end] : ranges) {
    // A shrink can leave sh_last_alloc past the end.
    const uint64_t start = last >= first && last < end ? last + 1 - first : 0;
    for (uint64_t step = 0; first + step < end; ++step) {
      const SegmentNumber segment{first + (start + step) % (end - first)};
      if (TRY(get(segment)).su_flags != 0) continue;
      if (freed_.contains(segment) && !probe.has(Bug::kFreedSegmentReused)) {
        probe.mark(Mark::kFreedSegmentPassedOver);
        continue;
      }
      probe.mark(Mark::kAllocationWraps, raw(segment) < last);
      probe.mark(Mark::kAllocationLeavesRange,
                 segment < preferred_.first || segment >= preferred_.second);
      TRY(scrap(segment));
      TRY(edit_header())->sh_last_alloc = segment;
      return segment;
    }
  }
  return fail(ENOSPC, "no clean segment is left");
}

Result<> Sufile::scrap(SegmentNumber segment, bool adjusts_totals) {
  return set(segment, {0, 0, format::kSegmentDirty}, adjusts_totals);
}

Result<> Sufile::free(SegmentNumber segment) {
  freed_.insert(segment);
  return set(segment, {});
}

Result<> Sufile::fence(SegmentNumber first) {
  fenced_clean_ = 0;
  for (SegmentNumber segment = first; raw(segment) < geometry_.segment_count; ++segment) {
    fenced_clean_ += clean_count(TRY(get(segment)));
  }
  fence_ = first;
  return {};
}

Result<uint64_t> Sufile::available() const {
  const uint64_t clean = std::min(TRY(header()).sh_ncleansegs.get(), geometry_.segment_count);
  return clean - std::min(clean, fence_ ? fenced_clean_ : 0);
}

Result<> Sufile::resize(uint64_t segment_count) {
  for (SegmentNumber segment{segment_count}; raw(segment) < geometry_.segment_count; ++segment) {
    if (TRY(get(segment)).su_flags != 0) TRY(set(segment, {}));
  }
  TRY(file_.remove_from(segment_usage_slot(geometry_, SegmentNumber{segment_count - 1}).block + 1));
  TRY(edit_header())->sh_ncleansegs += segment_count - geometry_.segment_count;
  return {};
}

Result<bool> Sufile::has_entry(SegmentNumber segment) const {
  return TRY(file_.pointer(segment_usage_slot(geometry_, segment).block)) != Pointer{};
}

}  // namespace nilsim::engine
