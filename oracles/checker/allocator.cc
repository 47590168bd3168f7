#include "oracles/checker/allocator.h"

#include "oracles/checker/differences.h"

namespace nilsim::checker {
namespace {

uint64_t count_bits(const Block& bitmap) {
  uint64_t count = 0;
  for_each_differing_word(bitmap, {}, 0,
                          [&](size_t, uint64_t bits) { count += std::popcount(bits); });
  return count;
}

}  // namespace

Allocator::Purpose Allocator::purpose_of(uint64_t offset) const {
  const uint64_t entries_per_span = layout_.groups_per_span() * layout_.entries_per_group();
  const uint64_t span = offset / layout_.blocks_per_span();
  // Linux aims near a file's last block, and below 0 that wraps round to the very last numbers.
  if (span > UINT64_MAX / entries_per_span) return {};
  const uint64_t in_span = offset % layout_.blocks_per_span();
  if (in_span == 0) return {Kind::kDescriptor, span * entries_per_span};
  const uint64_t first = span * entries_per_span +
                         (in_span - 1) / layout_.blocks_per_group() * layout_.entries_per_group();
  const uint64_t in_group = (in_span - 1) % layout_.blocks_per_group();
  if (in_group == 0) return {Kind::kBitmap, first};
  return {Kind::kEntries, first + (in_group - 1) * layout_.entries_per_block()};
}

const PlacedBlock& Allocator::block(uint64_t offset) const {
  const auto found = blocks_.find(offset);
  return found == blocks_.end() ? hole_ : found->second;
}

uint64_t Allocator::bits_from(uint64_t entry) const {
  const Block& bitmap = bitmap_of(entry).contents;
  const uint64_t bit = entry % layout_.entries_per_group();
  return bitmap ? format::view<format::Le64>(bitmap.bytes(), bit / 64 * 8) >> (bit % 64) : 0;
}

uint64_t Allocator::free_count(const Block& descriptor, size_t offset) const {
  if (!descriptor) return layout_.entries_per_group();
  return format::view<format::Le32>(descriptor.bytes(), offset);
}

PlacedBlock Allocator::replace(uint64_t offset, PlacedBlock fresh) {
  PlacedBlock& stored = blocks_[offset];
  const Purpose purpose = purpose_of(offset);
  const uint64_t first_group = purpose.first_entry / layout_.entries_per_group();
  if (purpose.kind == Kind::kBitmap) changed_groups_.push_back(first_group);
  if (purpose.kind == Kind::kDescriptor) {
    // A word holds the counts of two groups.
    const uint64_t all_free = layout_.entries_per_group() << 32U | layout_.entries_per_group();
    for_each_differing_word(stored.contents, fresh.contents, all_free,
                            [&](size_t at, uint64_t bits) {
                              const uint64_t group = first_group + at / sizeof(format::Le32);
                              if ((bits & UINT32_MAX) != 0) changed_groups_.push_back(group);
                              if (bits >> 32U != 0) changed_groups_.push_back(group + 1);
                            });
  }
  return std::exchange(stored, std::move(fresh));
}

void Allocator::check_free_counts(const Site& site, Findings& findings) {
  std::ranges::sort(changed_groups_);
  changed_groups_.erase(std::ranges::unique(changed_groups_).begin(), changed_groups_.end());
  for (const uint64_t group : changed_groups_) {
    const PlacedBlock& descriptor = block(layout_.free_count(group).block);
    const uint64_t stored = free_count(descriptor.contents, layout_.free_count(group).offset);
    const uint64_t counted =
        layout_.entries_per_group() - count_bits(block(layout_.bitmap_block(group)).contents);
    if (stored == counted) continue;
    if (descriptor.contents) {
      findings.add("allocator-count", site.at(descriptor.address),
                   "pg_nfrees of group {} is {}, but its bitmap leaves {} free", group, stored,
                   counted);
    } else {
      findings.add("allocator-block", site, "group {} is in use but has no descriptor", group);
    }
  }
  changed_groups_.clear();
}

}  // namespace nilsim::checker
