#pragma once

#include <bitset>
#include <vector>

#include <boost/unordered/unordered_flat_map.hpp>

#include "engine/block_device.h"

namespace nilsim::simdisk {

// A device in memory: what was written to it, over zeros or over another device that it never
// changes. It holds data in units of one file-system block, a power of two, shared with whoever
// wrote them.
class Overlay : public BlockDevice {
 public:
  Overlay(uint64_t size_bytes, size_t unit_bytes);

  // `base` must outlive the overlay.
  Overlay(BlockDevice& base, size_t unit_bytes);

  // For a stack of overlays, which a read then goes down without asking each in turn.
  static Overlay on(Overlay& base);

  uint64_t size_bytes() const override { return size_bytes_; }
  size_t unit_bytes() const { return unit_bytes_; }
  int unit_shift() const { return unit_shift_; }

  Result<Block> read(uint64_t offset, size_t length) override;

  // The offset and every block's length must be multiples of the unit.
  Result<> write(uint64_t offset, std::span<const Block> blocks, Durability durability) override;
  Result<> flush() override { return {}; }

  // What is discarded reads as zeros.
  Result<> discard(uint64_t offset, uint64_t length) override;

  // Only the holes of a base count.
  uint64_t next_data(uint64_t offset) const override;

  Result<Block> unit(uint64_t index);
  void set_unit(uint64_t index, Block block);

  // Appends every unit in which this may differ from `below`, an overlay that it is stacked on.
  void list_units_above(const Overlay& below, std::vector<uint64_t>& units) const;

  // In order: all that this and the overlays that it is stacked on have been given.
  std::vector<uint64_t> held_units() const;

  // Keeps what it reads from the base, for a base that is slow.
  void keep_reads(bool is_on) { keeps_reads_ = is_on; }

 protected:
  // Cuts blocks that are longer than a unit, and checks the range.
  Result<std::vector<Block>> to_units(uint64_t offset, std::span<const Block> blocks) const;

 private:
  static constexpr size_t kFilterBits = 2048;

  BlockDevice* base_ = nullptr;
  Overlay* under_ = nullptr;  // the base, if its units can be looked at directly
  uint64_t size_bytes_;
  size_t unit_bytes_;
  int unit_shift_;
  Block zeros_;
  bool keeps_reads_ = false;
  boost::unordered_flat_map<uint64_t, Block> units_;

  // By index modulo its size. Most layers hold few units, and this spares a lookup in them.
  std::bitset<kFilterBits> may_hold_;
};

}  // namespace nilsim::simdisk
