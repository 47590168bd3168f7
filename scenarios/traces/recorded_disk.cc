#include "scenarios/traces/recorded_disk.h"

#include <algorithm>

#include <fmt/core.h>

namespace nilsim::traces {
namespace {

constexpr size_t kCacheGenerationBytes = size_t{32} << 20U;
constexpr uint64_t kLeastCachedBytes = 512;
constexpr uint64_t kMostCachedBytes = 4096;

}  // namespace

Result<Block> RecordedDisk::read(uint64_t offset, size_t length) {
  if (offset > size_bytes() || length > size_bytes() - offset)
    return fail(EIO, fmt::format("{} bytes at {} lie past the end of the disk", length, offset));
  if (const auto found = recent_.find(offset);
      found != recent_.end() && found->second.size() == length)
    return found->second;
  const auto older = older_.find(offset);
  Result<Block> block = older != older_.end() && older->second.size() == length
                            ? older->second
                            : assemble(offset, length);
  if (!block) {
    if (health_) health_ = Failure(block.error());
    return block;
  }
  remember(offset, *block);
  return block->with_notes();
}

Result<> RecordedDisk::write(uint64_t /*offset*/, std::span<const Block> /*blocks*/,
                             Durability /*durability*/) {
  return fail(EROFS, "a recording is never written to");
}

uint64_t RecordedDisk::next_data(uint64_t offset) const {
  auto next = extents_.upper_bound(offset);
  if (next != extents_.begin() && std::prev(next)->second.end > offset) --next;
  // A discard of the whole device, which mkfs sends, is a hole too.
  for (; next != extents_.end() && next->first <= offset && !next->second.log_offset; ++next)
    offset = next->second.end;
  const uint64_t in_base = base_.next_data(offset);
  return next == extents_.end() ? in_base : std::min(in_base, std::max(offset, next->first));
}

Result<Block> RecordedDisk::assemble(uint64_t offset, size_t length) {
  const uint64_t end = offset + length;
  auto next = extents_.upper_bound(offset);
  if (next != extents_.begin() && std::prev(next)->second.end > offset) --next;
  if (next == extents_.end() || next->first >= end) return base_.read(offset, length);

  const bool is_covered = next->first <= offset && next->second.end >= end;
  BlockBuffer buffer = is_covered ? BlockBuffer::zeroed(length)
                                  : BlockBuffer::copy_of(TRY(base_.read(offset, length)).bytes());
  for (; next != extents_.end() && next->first < end; ++next) {
    const auto& [start, extent] = *next;
    const uint64_t from = std::max(start, offset);
    const MutableBytes part =
        buffer.bytes().subspan(from - offset, std::min(extent.end, end) - from);
    if (extent.log_offset) {
      const Block data = TRY(log_.read(*extent.log_offset + (from - start), part.size()));
      std::ranges::copy(data.bytes(), part.begin());
    } else {
      std::ranges::fill(part, std::byte{0});
    }
  }
  return buffer.block();
}

void RecordedDisk::split_at(uint64_t offset) {
  const auto next = extents_.lower_bound(offset);
  if (next == extents_.begin()) return;
  auto& [start, extent] = *std::prev(next);
  if (extent.end <= offset) return;
  Extent rest = extent;
  if (rest.log_offset) *rest.log_offset += offset - start;
  extent.end = offset;
  extents_.emplace_hint(next, offset, rest);
}

void RecordedDisk::apply(const simdisk::LogEntry& entry) {
  if (entry.length == 0) return;
  const uint64_t end = entry.offset + entry.length;
  split_at(entry.offset);
  split_at(end);
  extents_.erase(extents_.lower_bound(entry.offset), extents_.lower_bound(end));
  extents_.emplace(
      entry.offset,
      Extent{end, entry.is_discard ? std::nullopt : std::optional(entry.payload_offset)});
  forget(entry.offset, entry.length);
}

void RecordedDisk::forget(uint64_t offset, uint64_t length) {
  for (Cache* cache : {&recent_, &older_}) {
    if (length > kCacheGenerationBytes) cache->clear();
    if (cache->empty()) continue;
    for (uint64_t at = offset - offset % kMostCachedBytes; at < offset + length;
         at += kLeastCachedBytes)
      cache->erase(at);
  }
}

void RecordedDisk::remember(uint64_t offset, const Block& block) {
  // Only what forget() would find.
  if (offset % kLeastCachedBytes != 0 ||
      offset % kMostCachedBytes + block.size() > kMostCachedBytes)
    return;
  if (recent_bytes_ >= kCacheGenerationBytes) {
    older_ = std::exchange(recent_, {});
    recent_bytes_ = 0;
  }
  recent_.insert_or_assign(offset, block.with_notes());
  recent_bytes_ += block.size();
}

}  // namespace nilsim::traces
