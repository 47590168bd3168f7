// What a GC call must be told about a segment. The rules are nilfs_cleanerd's, and every lifetime
// and address comes from the driver.
#pragma once

#include "engine/format/geometry.h"
#include "oracles/linux/agent/driver.h"

namespace nilsim::guest {

// The five lists of the call.
struct GcLists {
  std::vector<nilfs_vdesc> live{};
  std::vector<nilfs_period> lost_checkpoints{};
  std::vector<uint64_t> dead{};
  std::vector<nilfs_bdesc> live_in_dat{};
  std::vector<uint64_t> segments{};

  uint64_t moved_blocks() const { return live.size() + live_in_dat.size(); }
  void add(const GcLists& other);
};

// Valid until the volume's checkpoints change.
class SegmentSurveyor {
 public:
  SegmentSurveyor(const std::string& device, const Mount& mount, uint64_t protection_seconds);

  const format::Geometry& geometry() const { return geometry_; }

  // Of the segment's first log.
  uint64_t sequence(uint64_t segment) const;

  GcLists survey(uint64_t segment, uint64_t used_blocks) const;

 private:
  std::vector<std::byte> read(uint64_t offset, uint64_t length) const;
  void sort_virtual_blocks(const std::vector<nilfs_vdesc>& blocks, GcLists& lists) const;
  bool is_live(const nilfs_vdesc& block) const;

  const Mount& mount_;
  Descriptor disk_;
  format::Geometry geometry_;
  std::vector<uint64_t> snapshots_;
  uint64_t protected_from_ = UINT64_MAX;
};

// Moves the live blocks and frees the segments, in one checkpoint.
void call_gc(const Mount& mount, GcLists lists);

}  // namespace nilsim::guest
