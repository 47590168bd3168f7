#include "engine/log/superblocks.h"

#include <fmt/core.h>

namespace nilsim::engine {
namespace {

using format::Superblock;

constexpr uint64_t kSmallestDevice = 8192;

}  // namespace

Cursor cursor_of(const Superblock& superblock) {
  return {superblock.s_last_cno, superblock.s_last_pseg, superblock.s_last_seq};
}

Superblocks::Superblocks(BlockDevice& device)
    : device_(&device),
      copies_{{{format::kPrimarySuperblockOffset, {}},
               {format::secondary_superblock_offset(device.size_bytes()), {}}}} {}

Result<Superblocks> Superblocks::load(BlockDevice& device, Probe probe, const Protocol& protocol) {
  if (device.size_bytes() < kSmallestDevice) {
    return fail(EINVAL,
                fmt::format("not a NILFS2 volume: it has only {} bytes", device.size_bytes()));
  }
  Superblocks pair(device);
  pair.probe_ = probe;
  pair.protocol_ = protocol;
  const Error none{0, "nothing is wrong"};
  std::array problems{none, none};
  bool has_magic = false;
  for (size_t i = 0; i < 2; ++i) {
    const auto read = [&]() -> Result<Superblock> {
      // The other copy may be stale, as after Linux's shrink, so one failure is no reason to take
      // it.
      const auto try_once = [&] { return device.read(pair.copies_[i].offset, sizeof(Superblock)); };
      const Block block = TRY(try_once().or_else([&](const Error&) { return try_once(); }));
      const auto& superblock = format::view<Superblock>(block.bytes());
      has_magic = has_magic || superblock.s_magic == format::kSuperblockMagic;
      TRY(verify(superblock));
      return superblock;
    }();
    if (read) {
      pair.copies_[i].stored = *read;
    } else {
      problems[i] = read.error();
    }
  }
  const auto& primary = pair.copies_[0].stored;
  const auto& secondary = pair.copies_[1].stored;
  probe.mark(Mark::kInvalidSuperblock, !primary || !secondary);
  if (probe.has(Bug::kMountNeedsBothSuperblocks) ? !primary || !secondary
                                                 : !primary && !secondary) {
    if (!has_magic && problems[0].is_damage) {
      return fail(EINVAL, "not a NILFS2 volume: neither superblock has its magic number");
    }
    return damage(fmt::format("no valid superblock: in the primary, {}; in the secondary, {}",
                              problems[0].describe(), problems[1].describe()));
  }
  if (!primary || (secondary && primary->s_last_cno.get() < secondary->s_last_cno.get())) {
    pair.current_ = 1;
  }
  TRY(pair.adopt(*pair.copies_[pair.current_].stored));
  if (!pair.has_secondary()) {
    if (!primary) return damage("the only valid superblock lies inside a segment");
    pair.copies_[1].stored.reset();
    pair.current_ = 0;
  }
  return pair;
}

Result<Superblocks> Superblocks::create(BlockDevice& device, const Superblock& contents) {
  Superblocks pair(device);
  TRY(pair.adopt(contents));
  return pair;
}

Result<> Superblocks::adopt(const Superblock& contents) {
  geometry_ = TRY(format::Geometry::from(contents, device_->size_bytes()));
  contents_ = contents;
  return {};
}

bool Superblocks::is_past_segments(uint64_t offset) const {
  return offset >= geometry_.block_count() * geometry_.block_size;
}

bool Superblocks::has_secondary() const { return is_past_segments(copies_[1].offset); }

Result<> Superblocks::resize(uint64_t size_bytes) {
  Superblock resized = contents_;
  resized.s_dev_size = size_bytes;
  resized.s_nsegments = geometry_.segments_in(size_bytes);
  if (!protocol_.resizes_in_one_step)
    copies_[1].offset = format::secondary_superblock_offset(size_bytes);
  return adopt(resized);
}

bool Superblocks::fall_back() {
  const auto& spare = copies_[1 - current_].stored;
  if (!spare || spare->s_log_block_size != contents_.s_log_block_size || !adopt(*spare)) {
    return false;
  }
  probe_.mark(Mark::kSpareSuperblock);
  copies_[current_].stored.reset();
  current_ = 1 - current_;
  return true;
}

Result<> Superblocks::write_at(uint64_t offset, Durability durability) {
  seal(contents_);
  // The primary shares its block with the boot area, which must be kept.
  const uint64_t unit = std::min<uint64_t>(geometry_.block_size, 4096);
  const uint64_t start = offset / unit * unit;
  BlockBuffer buffer = BlockBuffer::copy_of(TRY(device_->read(start, unit)).bytes());
  format::edit<Superblock>(buffer.bytes(), offset - start) = contents_;
  const Result<> written = device_->write(start, std::span(&buffer.block(), 1), durability);
  return probe_.has(Bug::kSuperblockErrorIgnored) ? Result<>() : written;
}

Result<> Superblocks::write_copy(size_t copy, Durability durability) {
  TRY(write_at(copies_[copy].offset, durability));
  copies_[copy].stored = contents_;
  return {};
}

Result<> Superblocks::write_spare() {
  // Twice in sixteen times, Linux writes over the newer copy.
  const uint64_t turn = updates_++ % 16;
  const bool stays = !protocol_.guards_superblocks && (turn == 8 || turn == 15);
  const size_t target = !has_secondary() ? 0 : current_ ^ (stays ? 0U : 1U);
  TRY(write_copy(target));
  current_ = target;
  return {};
}

Result<> Superblocks::write_clean() {
  const auto& spare = copies_[1 - current_].stored;
  if (protocol_.guards_superblocks || (spare && spare->s_last_cno.get() == contents_.s_last_cno))
    return write_both();
  ++updates_;
  return write_copy(current_);
}

Result<> Superblocks::write_both() {
  if (protocol_.guards_superblocks) {
    TRY(write_spare());
    if (has_secondary()) TRY(write_spare());
  } else {
    ++updates_;
    TRY(write_copy(current_));
    if (has_secondary()) TRY(write_copy(1 - current_, Durability::kVolatile));
  }

  // A volume smaller than its device also gets a copy where it will be sought once the device has
  // been cut down to fit.
  if (!protocol_.resizes_in_one_step || contents_.s_dev_size < kSmallestDevice) return {};
  const uint64_t own_end = format::secondary_superblock_offset(contents_.s_dev_size);
  return own_end < copies_[1].offset && is_past_segments(own_end) ? write_at(own_end) : Result<>();
}

SequenceNumber Superblocks::oldest_needed_sequence() const {
  SequenceNumber oldest = contents_.s_last_seq;
  for (const Copy& copy : copies_) {
    if (copy.stored) oldest = std::min(oldest, copy.stored->s_last_seq.get());
  }
  return oldest;
}

}  // namespace nilsim::engine
