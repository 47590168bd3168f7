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
  const Block block = TRY(file_.read(0));
  if (!block) return damage("sufile: block 0 is missing");
  return format::view<SufileHeader>(block.bytes());
}

Result<SufileHeader*> Sufile::edit_header() {
  return &format::edit<SufileHeader>(TRY(file_.edit(0)));
}

Result<SegmentUsage> Sufile::get(SegmentNumber segment) const {
  const format::Slot slot = segment_usage_slot(geometry_, segment);
  const Block block = TRY(file_.read(slot.block));
  return block ? format::view<SegmentUsage>(block.bytes(), slot.offset) : SegmentUsage{};
}

Result<> Sufile::set(SegmentNumber segment, const SegmentUsage& usage) {
  const format::Slot slot = segment_usage_slot(geometry_, segment);
  auto& entry = format::edit<SegmentUsage>(TRY(file_.edit(slot.block)), slot.offset);
  if (entry.su_flags != usage.su_flags) {
    SufileHeader* totals = TRY(edit_header());
    totals->sh_ncleansegs = totals->sh_ncleansegs + clean_count(usage) - clean_count(entry);
    totals->sh_ndirtysegs = totals->sh_ndirtysegs + dirty_count(usage) - dirty_count(entry);
  }
  entry = usage;
  return {};
}

Result<SegmentNumber> Sufile::allocate() {
  // A shrink can leave sh_last_alloc past the end.
  const uint64_t count = geometry_.segment_count;
  const uint64_t last = std::min(raw(TRY(header()).sh_last_alloc.get()), count - 1);
  for (uint64_t step = 1; step <= count; ++step) {
    const SegmentNumber segment{(last + step) % count};
    if (TRY(get(segment)).su_flags != 0 || freed_.contains(segment)) continue;
    TRY(scrap(segment));
    TRY(edit_header())->sh_last_alloc = segment;
    return segment;
  }
  return fail(ENOSPC, "no clean segment is left");
}

Result<> Sufile::scrap(SegmentNumber segment) {
  return set(segment, {0, 0, format::kSegmentDirty});
}

Result<> Sufile::free(SegmentNumber segment) {
  freed_.insert(segment);
  return set(segment, {});
}

}  // namespace nilsim::engine
