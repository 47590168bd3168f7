#include "simdisk/overlay.h"

#include <algorithm>
#include <bit>
#include <cstring>

#include <fmt/core.h>

namespace nilsim::simdisk {
namespace {

Result<> check_range(uint64_t offset, uint64_t length, uint64_t size) {
  if (offset <= size && length <= size - offset) return {};
  return fail(EIO, fmt::format("{} bytes at {} lie past the end of the disk", length, offset));
}

}  // namespace

Overlay::Overlay(uint64_t size_bytes, size_t unit_bytes)
    : size_bytes_(size_bytes),
      unit_bytes_(unit_bytes),
      unit_shift_(std::countr_zero(unit_bytes)),
      zeros_(BlockBuffer::zeroed(unit_bytes).block()) {}

Overlay::Overlay(BlockDevice& base, size_t unit_bytes)
    : base_(&base),
      size_bytes_(base.size_bytes()),
      unit_bytes_(unit_bytes),
      unit_shift_(std::countr_zero(unit_bytes)) {}

Overlay Overlay::on(Overlay& base) {
  Overlay above(base, base.unit_bytes_);
  above.under_ = &base;
  return above;
}

Result<Block> Overlay::unit(uint64_t index) {
  Overlay* layer = this;
  for (;; layer = layer->under_) {
    if (layer->may_hold_[index % kFilterBits]) {
      if (const auto found = layer->units_.find(index); found != layer->units_.end())
        return found->second;
    }
    if (!layer->under_) break;
  }
  if (!layer->base_) return layer->zeros_;
  const uint64_t offset = index * unit_bytes_;
  Block block =
      TRY(layer->base_->read(offset, std::min<uint64_t>(unit_bytes_, size_bytes_ - offset)));
  if (layer->keeps_reads_) layer->set_unit(index, block);
  return block;
}

void Overlay::set_unit(uint64_t index, Block block) {
  constexpr size_t kFewUnits = 24;
  if (units_.empty()) units_.reserve(kFewUnits);
  units_.insert_or_assign(index, std::move(block));
  may_hold_[index % kFilterBits] = true;
}

void Overlay::list_units_above(const Overlay& below, std::vector<uint64_t>& units) const {
  for (const Overlay* layer = this; layer != &below; layer = layer->under_) {
    NILSIM_ASSERT(layer != nullptr);
    for (const auto& [index, block] : layer->units_) units.push_back(index);
  }
}

std::vector<uint64_t> Overlay::held_units() const {
  std::vector<uint64_t> units;
  for (const Overlay* layer = this; layer != nullptr; layer = layer->under_) {
    for (const auto& [index, block] : layer->units_) units.push_back(index);
  }
  std::ranges::sort(units);
  units.erase(std::ranges::unique(units).begin(), units.end());
  return units;
}

Result<Block> Overlay::read(uint64_t offset, size_t length) {
  const uint64_t first = offset >> unit_shift_;
  const size_t within = offset - (first << unit_shift_);
  if (length == unit_bytes_ && within == 0 && first < size_bytes_ >> unit_shift_)
    return unit(first);
  TRY(check_range(offset, length, size_bytes_));
  if (length > 0 && within + length <= unit_bytes_) return TRY(unit(first)).part(within, length);
  BlockBuffer buffer = BlockBuffer::zeroed(length);
  for (size_t done = 0; done < length;) {
    const size_t skip = (offset + done) % unit_bytes_;
    const size_t part = std::min(unit_bytes_ - skip, length - done);
    const Block source = TRY(unit((offset + done) / unit_bytes_));
    std::memcpy(&buffer.bytes()[done], &source.bytes()[skip], part);
    done += part;
  }
  return buffer.block();
}

uint64_t Overlay::next_data(uint64_t offset) const {
  if (base_ == nullptr || units_.contains(offset >> unit_shift_)) return offset;
  uint64_t next = base_->next_data(offset);
  if (next == offset) return offset;
  for (const auto& [index, block] : units_) {
    if (index > offset >> unit_shift_) next = std::min(next, index << unit_shift_);
  }
  return next;
}

Result<std::vector<Block>> Overlay::to_units(uint64_t offset, std::span<const Block> blocks) const {
  std::vector<Block> units;
  units.reserve(blocks.size());
  for (const Block& block : blocks) {
    if (((offset | block.size()) & (unit_bytes_ - 1)) != 0) {
      return fail(EINVAL,
                  fmt::format("the write at {} is not in units of {}", offset, unit_bytes_));
    }
    for (size_t at = 0; at < block.size(); at += unit_bytes_) {
      units.push_back(block.size() == unit_bytes_
                          ? block
                          : BlockBuffer::copy_of(block.bytes().subspan(at, unit_bytes_)).block());
    }
  }
  TRY(check_range(offset, units.size() * unit_bytes_, size_bytes_));
  return units;
}

Result<> Overlay::write(uint64_t offset, std::span<const Block> blocks, Durability /*durability*/) {
  std::vector<Block> units = TRY(to_units(offset, blocks));
  for (size_t i = 0; i < units.size(); ++i)
    set_unit((offset >> unit_shift_) + i, std::move(units[i]));
  return {};
}

Result<> Overlay::discard(uint64_t offset, uint64_t length) {
  TRY(check_range(offset, length, size_bytes_));
  if (!zeros_) zeros_ = BlockBuffer::zeroed(unit_bytes_).block();
  return Overlay::write(offset, std::vector<Block>(length / unit_bytes_, zeros_),
                        Durability::kVolatile);
}

}  // namespace nilsim::simdisk
