#pragma once

#include "oracles/linux/agent/segment_survey.h"

namespace nilsim::guest {

// Chooses segments and has the driver clean them, in step with a workload. The driver retries a GC
// call for ever if it has no room, so this makes none that might not fit.
class Collector {
 public:
  Collector(std::string device, uint64_t protection_seconds)
      : device_(std::move(device)), protection_seconds_(protection_seconds) {}

  // Each throws the errno of its operation.
  void clean_oldest(const Mount& mount, uint64_t count);
  void clean_segment(const Mount& mount, uint64_t segment);

  // Cleans if there are too few clean segments to write this much. False if only the reserve is
  // left.
  bool make_room(const Mount& mount, uint64_t bytes);

  // A GC call also writes what the operations since the last checkpoint have changed.
  void note_operation(uint64_t latest_checkpoint);

  // In bytes, as the driver took it. A new mount or a resize goes back to the default.
  void note_allocation_range(uint64_t low = 0, uint64_t high = UINT64_MAX) { range_ = {low, high}; }

  uint64_t calls() const { return calls_; }

 private:
  struct Victim {
    uint64_t number = 0;
    nilfs_suinfo usage{};
    uint64_t sequence = 0;
  };

  static std::vector<Victim> oldest_first(const Mount& mount, const SegmentSurveyor& surveyor);
  static std::vector<Victim> unprotected(const Mount& mount, std::vector<Victim> victims);
  static void lift_protection(const Mount& mount);

  void clean(const Mount& mount, std::vector<Victim> victims);
  bool win_segments(const Mount& mount, uint64_t wanted);
  uint64_t dirty_data_blocks() const;
  uint64_t usable_segments(const Mount& mount, const format::Geometry& geometry) const;
  uint64_t spare_blocks(const Mount& mount, const format::Geometry& geometry) const;

  std::string device_;
  uint64_t protection_seconds_;
  std::pair<uint64_t, uint64_t> range_{0, UINT64_MAX};
  uint64_t calls_ = 0;
  uint64_t checkpoint_ = 0;
  uint64_t operations_since_checkpoint_ = 0;
  uint64_t futile_at_ = 0;  // the latest checkpoint when cleaning last won nothing
};

}  // namespace nilsim::guest
