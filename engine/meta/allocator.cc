#include "engine/meta/allocator.h"

#include <bit>

#include <fmt/core.h>

namespace nilsim::engine {
namespace {

using format::Le32;
using format::Le64;

bool is_set(Bytes bitmap, uint64_t bit) {
  return (format::view<uint8_t>(bitmap, bit / 8) >> (bit % 8) & 1U) != 0;
}

// The first clear bit at or after `from`, or the bitmap's length.
uint64_t first_clear(Bytes bitmap, uint64_t from) {
  uint64_t below = (uint64_t{1} << (from % 64)) - 1;
  for (uint64_t word = from / 64; word < bitmap.size() / 8; ++word, below = 0) {
    const uint64_t bits = format::view<Le64>(bitmap, word * 8) | below;
    if (bits != UINT64_MAX) return word * 64 + std::countr_one(bits);
  }
  return bitmap.size() * 8;
}

}  // namespace

Failure Allocator::missing_entry(uint64_t number) const {
  return damage(fmt::format("{}: block {}, which holds entry {}, is missing",
                            file_.number() == format::kDatInode ? "DAT" : "ifile",
                            layout_.entry(number).block, number));
}

Result<uint64_t> Allocator::free_count(uint64_t group) const {
  const format::Slot slot = layout_.free_count(group);
  const Block& descriptors = *TRY(file_.peek(slot.block));
  return descriptors ? format::view<Le32>(descriptors.bytes(), slot.offset).get()
                     : layout_.entries_per_group();
}

Result<uint64_t> Allocator::allocate() {
  const uint64_t per_group = layout_.entries_per_group();
  // Ends at the latest in the first group that has no blocks.
  for (;; search_from_ = (search_from_ / per_group + 1) * per_group) {
    const uint64_t group = search_from_ / per_group;
    if (TRY(free_count(group)) == 0) continue;
    const Block& bitmap = *TRY(file_.peek(layout_.bitmap_block(group)));
    const uint64_t from = search_from_ % per_group;
    const uint64_t bit = bitmap ? first_clear(bitmap.bytes(), from) : from;
    if (bit == per_group) continue;
    search_from_ = group * per_group + bit;
    TRY(claim(search_from_));
    return search_from_++;
  }
}

Result<> Allocator::claim(uint64_t number) { return set_in_use(number, true); }

Result<> Allocator::free(uint64_t number) {
  TRY(set_in_use(number, false));
  search_from_ = std::min(search_from_, number);
  return {};
}

Result<bool> Allocator::in_use(uint64_t number) const {
  const uint64_t per_group = layout_.entries_per_group();
  const Block& bitmap = *TRY(file_.peek(layout_.bitmap_block(number / per_group)));
  return bitmap && is_set(bitmap.bytes(), number % per_group);
}

Result<> Allocator::set_in_use(uint64_t number, bool in_use) {
  const uint64_t per_group = layout_.entries_per_group();
  const uint64_t bit = number % per_group;
  const MutableBytes bitmap = TRY(file_.edit(layout_.bitmap_block(number / per_group)));
  if (is_set(bitmap, bit) == in_use) {
    return damage(fmt::format("inode {}: the allocation bit of entry {} is already {}",
                              file_.number(), number, in_use ? "set" : "clear"));
  }
  bitmap[bit / 8] ^= std::byte{1} << (bit % 8);

  const format::Slot slot = layout_.free_count(number / per_group);
  const bool is_new = !*TRY(file_.peek(slot.block));
  const MutableBytes descriptors = TRY(file_.edit(slot.block));
  for (size_t at = 0; is_new && at < descriptors.size(); at += sizeof(Le32)) {
    format::edit<Le32>(descriptors, at) = static_cast<uint32_t>(per_group);
  }
  auto& count = format::edit<Le32>(descriptors, slot.offset);
  count = in_use ? count - 1 : count + 1;
  return {};
}

Result<> Allocator::trim(uint64_t number) {
  const uint64_t per_group = layout_.entries_per_group();
  const uint64_t bitmap_block = layout_.bitmap_block(number / per_group);
  const Block bitmap = *TRY(file_.peek(bitmap_block));
  if (!bitmap) return {};
  const uint64_t per_block = layout_.entries_per_block();
  const uint64_t first = number % per_group / per_block * per_block;
  for (uint64_t bit = first; bit < std::min(first + per_block, per_group); ++bit) {
    if (is_set(bitmap.bytes(), bit)) return {};
  }
  file_.probe().mark(Mark::kDatBlockFreed);
  TRY(file_.remove(layout_.entry(number).block));
  return is_all_zero(bitmap.bytes()) ? file_.remove(bitmap_block) : Result<>();
}

}  // namespace nilsim::engine
