#include "oracles/xfs/log_state.h"

#include "oracles/xfs/fields.h"

namespace nilsim::xfs {
namespace {

constexpr uint64_t kLogSectorBytes = 512;
constexpr uint32_t kLogRecordMagic = 0xfeedbabe;
constexpr uint64_t kBytesPerHeaderSector = 32768;
constexpr uint64_t kLongestRecordSectors = 520;
constexpr uint32_t kUnmountOperation = 0x20;

// A ring in which every sector carries the number of the lap, or cycle, that wrote it.
class LogRing {
 public:
  LogRing(Volume& volume, uint64_t offset, uint64_t sectors)
      : volume_(volume), offset_(offset), sectors_(sectors) {}

  Result<LogState> state() {
    const uint32_t newest = TRY(cycle_at(0));
    if (newest == 0) return LogState::kClean;  // it was zeroed, and so has nothing to replay
    // A lap ahead, so that counting back cannot go below zero.
    const uint64_t head = TRY(end_of_cycle(newest)) + sectors_;
    for (uint64_t back = 1; back <= std::min(sectors_, kLongestRecordSectors); ++back) {
      const Block header = TRY(sector(head - back));
      if (field<uint32_t>(header.bytes(), 0) != kLogRecordMagic) continue;
      return TRY(is_unmount(header.bytes(), head - back, head)) ? LogState::kClean
                                                                : LogState::kDirty;
    }
    return LogState::kDirty;
  }

 private:
  Result<Block> sector(uint64_t index) {
    return volume_.read(offset_ + index % sectors_ * kLogSectorBytes, kLogSectorBytes, "the log");
  }

  Result<uint32_t> cycle_at(uint64_t index) {
    const Block block = TRY(sector(index));
    const auto first = field<uint32_t>(block.bytes(), 0);
    return first == kLogRecordMagic ? field<uint32_t>(block.bytes(), 4) : first;
  }

  Result<uint64_t> end_of_cycle(uint32_t cycle) {
    uint64_t inside = 0;
    uint64_t outside = sectors_;
    while (outside - inside > 1) {
      const uint64_t middle = inside + (outside - inside) / 2;
      const bool is_inside = TRY(cycle_at(middle)) == cycle;
      (is_inside ? inside : outside) = middle;
    }
    return outside;
  }

  // An unmount record has one operation, and nothing may follow it.
  Result<bool> is_unmount(Bytes header, uint64_t start, uint64_t head) {
    const auto units = [](uint64_t bytes, uint64_t unit) { return (bytes + unit - 1) / unit; };
    const bool is_version2 = (field<uint32_t>(header, 8) & 2U) != 0;
    const uint64_t buffer_bytes = is_version2 ? field<uint32_t>(header, 320) : 0;
    const uint64_t body = start + std::max<uint64_t>(1, units(buffer_bytes, kBytesPerHeaderSector));
    if (field<uint32_t>(header, 40) != 1) return false;
    if (body + units(field<uint32_t>(header, 12), kLogSectorBytes) != head) return false;
    const Block operation = TRY(sector(body));
    return (field<uint8_t>(operation.bytes(), 9) & kUnmountOperation) != 0;
  }

  Volume& volume_;
  uint64_t offset_;
  uint64_t sectors_;
};

}  // namespace

Result<LogState> read_log_state(Volume& volume) {
  const Superblock& super = volume.super();
  if (super.log_start == 0) return LogState::kUnknown;
  const Place place = super.place_of_block(super.log_start);
  if (super.log_blocks == 0 || !super.holds(place, super.log_blocks)) {
    volume.complain("superblock-log", {},
                    "superblock: sb_logstart {} and sb_logblocks {} are not within a group",
                    super.log_start, super.log_blocks);
    return LogState::kUnknown;
  }
  const uint64_t offset = super.offset_of(place);
  const uint64_t length = uint64_t{super.log_blocks} * super.block_bytes;
  if (offset + length > volume.device_bytes()) return LogState::kUnknown;
  return LogRing(volume, offset, length / kLogSectorBytes).state();
}

}  // namespace nilsim::xfs
