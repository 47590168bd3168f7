#pragma once

#include "engine/cleaner/choice.h"

namespace nilsim::engine {

// Cleans as nilfs_cleanerd does: a few of the oldest segments at each interval, from when too few
// are clean until enough are. A batch that would win too little is deferred.
class TimestampPolicy final : public CleanerPolicy {
 public:
  explicit TimestampPolicy(const DaemonSettings& settings) : settings_(settings) {}

  // For when a call needs room at once, where Linux would fail it.
  std::vector<SegmentNumber> rank(const CleanerRequest& request) override;

  bool is_due(const SegmentCounts& counts, Timestamp now) override;
  CleanerStep step(const CleanerRequest& request) override;
  void on_cleaned(SegmentNumber /*segment*/, uint64_t /*moved_blocks*/) override {
    awaits_cleaning_ = false;
  }

 private:
  const DaemonSettings::Pace& pace() const {
    return is_urgent_ ? settings_.urgent : settings_.usual;
  }

  DaemonSettings settings_;
  bool is_running_ = false;
  bool is_urgent_ = false;
  bool awaits_cleaning_ = false;
  Timestamp woke_at_{};
  double sleep_seconds_ = 0;
};

}  // namespace nilsim::engine
