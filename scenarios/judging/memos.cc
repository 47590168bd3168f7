#include "scenarios/judging/memos.h"

#include <cstring>

namespace nilsim::scenario {

ReadSet::ReadSet(simdisk::Overlay& disk, simdisk::CrashStates& states, bool takes_notes)
    : disk_(&disk),
      states_(&states),
      size_bytes_(disk.size_bytes()),
      is_complete_(takes_notes),
      settled_(states.settled_events()) {
  if (!takes_notes) return;
  disk.list_units_above(states.durable(), suspects_);
  reads_.reserve(200);
}

Result<Block> ReadSet::read(uint64_t offset, size_t length) {
  Result<Block> block = disk_->read(offset, length);
  is_complete_ = is_complete_ && block;
  const size_t unit_bytes = disk_->unit_bytes();
  for (uint64_t at = offset; is_complete_ && at < offset + length;) {
    const uint64_t index = at >> disk_->unit_shift();
    const size_t begin = at & (unit_bytes - 1);
    const size_t end = std::min(unit_bytes, begin + (offset + length - at));
    const auto [entry, is_new] = reads_.try_emplace(index);
    Read& noted = entry->second;
    if (is_new)
      noted = {length == unit_bytes && begin == 0 ? *block : TRY(disk_->unit(index)), begin, end};
    noted.begin = std::min(noted.begin, begin);
    noted.end = std::max(noted.end, end);
    at += end - begin;
  }
  return block;
}

Result<> ReadSet::write(uint64_t /*offset*/, std::span<const Block> /*blocks*/,
                        Durability /*durability*/) {
  return fail(EROFS, "a read-only mount wrote to its disk");
}

bool ReadSet::Read::is_same_in(simdisk::Overlay& disk, uint64_t index) const {
  const Result<Block> now = disk.unit(index);
  if (!now) return false;
  const std::byte* const left = unit.bytes().data();
  const std::byte* const right = now->bytes().data();
  return left == right || std::memcmp(left + begin, right + begin, end - begin) == 0;
}

void ReadSet::catch_up() {
  if (has_pruned_ && settled_ == states_->settled_events()) return;
  for (; settled_ < states_->settled_events(); ++settled_) {
    const simdisk::Event& event = states_->trace().events[settled_];
    for (size_t i = 0; i < event.units.size(); ++i) suspects_.push_back(event.first_unit + i);
  }
  std::erase_if(suspects_, [&](uint64_t index) {
    const auto read = reads_.find(index);
    return read == reads_.end() || read->second.is_same_in(states_->durable(), index);
  });
  std::ranges::sort(suspects_);
  suspects_.erase(std::ranges::unique(suspects_).begin(), suspects_.end());
  has_pruned_ = true;
}

bool ReadSet::holds_for(simdisk::Overlay& disk, std::span<const uint64_t> above) {
  if (!is_complete_) return false;
  catch_up();
  const auto is_same = [&](uint64_t index) { return reads_.at(index).is_same_in(disk, index); };
  return std::ranges::all_of(suspects_, is_same) && std::ranges::all_of(above, [&](uint64_t index) {
           return !reads_.contains(index) || std::ranges::binary_search(suspects_, index) ||
                  is_same(index);
         });
}

}  // namespace nilsim::scenario
