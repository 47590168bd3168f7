#include "oracles/checker/allocator.h"

#include <bit>
#include <cstring>

namespace nilsim::checker {
namespace {

uint64_t word_at(const Block& block, size_t offset) {
  return block ? format::view<format::Le64>(block.bytes(), offset).get() : 0;
}

// Calls `visit` with the offset and the exclusive or of each 8-byte word that differs.
template <class Visit>
void for_each_difference(const Block& one, const Block& other, const Visit& visit) {
  // Nearly all of two versions is the same, and memcmp says so fastest.
  constexpr size_t kStride = 256;
  for (size_t from = 0; from < std::max(one.size(), other.size()); from += kStride) {
    const std::byte* some = (one ? one : other).bytes().data() + from;
    if (one && other ? std::memcmp(some, other.bytes().data() + from, kStride) == 0
                     : is_all_zero({some, kStride})) {
      continue;
    }
    for (size_t at = from; at < from + kStride; at += 8) {
      if (const uint64_t bits = word_at(one, at) ^ word_at(other, at)) visit(at, bits);
    }
  }
}

uint64_t count_bits(const Block& bitmap) {
  uint64_t count = 0;
  for_each_difference(bitmap, {}, [&](size_t, uint64_t bits) { count += std::popcount(bits); });
  return count;
}

}  // namespace

std::vector<uint32_t> differing_bits(const Block& one, const Block& other) {
  std::vector<uint32_t> positions;
  for_each_difference(one, other, [&](size_t offset, uint64_t bits) {
    for (; bits != 0; bits &= bits - 1) positions.push_back(8 * offset + std::countr_zero(bits));
  });
  return positions;
}

Allocator::Purpose Allocator::purpose_of(uint64_t offset) const {
  const uint64_t entries_per_span = layout_.groups_per_span() * layout_.entries_per_group();
  const uint64_t span = offset / layout_.blocks_per_span();
  if (span >= UINT64_MAX / entries_per_span) return {};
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

bool Allocator::is_allocated(uint64_t entry) const {
  const uint64_t bit = entry % layout_.entries_per_group();
  return ((word_at(bitmap_of(entry).contents, bit / 64 * 8) >> (bit % 64)) & 1U) != 0;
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
    const auto compare = [&](size_t at) {
      const uint64_t group = first_group + at / sizeof(format::Le32);
      if (free_count(stored.contents, at) != free_count(fresh.contents, at)) {
        changed_groups_.push_back(group);
      }
    };
    if (stored.contents && fresh.contents) {
      for_each_difference(stored.contents, fresh.contents, [&](size_t at, uint64_t) {
        compare(at);
        compare(at + sizeof(format::Le32));
      });
    } else {
      for (size_t i = 0; i < layout_.groups_per_span(); ++i) compare(i * sizeof(format::Le32));
    }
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
