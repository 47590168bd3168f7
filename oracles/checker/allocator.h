#pragma once

#include <boost/unordered/unordered_flat_map.hpp>

#include "engine/format/metadata.h"
#include "oracles/checker/findings.h"

namespace nilsim::checker {

struct PlacedBlock {
  BlockNumber address{};
  Block contents{};  // null for a hole
};

// The blocks of the DAT or of an ifile, by their offsets in the file.
class Allocator {
 public:
  enum class Kind { kDescriptor, kBitmap, kEntries, kOutOfRange };

  struct Purpose {
    Kind kind = Kind::kOutOfRange;
    uint64_t first_entry = 0;  // of those that the block covers
  };

  Allocator(uint64_t block_size, uint64_t entry_size) : layout_(block_size, entry_size) {}

  const format::AllocatorLayout& layout() const { return layout_; }
  Purpose purpose_of(uint64_t offset) const;

  const PlacedBlock& block(uint64_t offset) const;
  const PlacedBlock& bitmap_of(uint64_t entry) const {
    return block(layout_.bitmap_block(entry / layout_.entries_per_group()));
  }
  bool is_allocated(uint64_t entry) const { return (bits_from(entry) & 1U) != 0; }

  // The bit of `entry` and those after it, up to the next multiple of 64.
  uint64_t bits_from(uint64_t entry) const;

  // Returns the block that was there.
  PlacedBlock replace(uint64_t offset, PlacedBlock fresh);

  // Compares pg_nfrees with the bitmap wherever replace() changed one of them since the last call.
  void check_free_counts(const Site& site, Findings& findings);

 private:
  uint64_t free_count(const Block& descriptor, size_t offset) const;

  format::AllocatorLayout layout_;
  boost::unordered_flat_map<uint64_t, PlacedBlock> blocks_;
  PlacedBlock hole_;
  std::vector<uint64_t> changed_groups_;
};

}  // namespace nilsim::checker
