#pragma once

#include "oracles/linux/agent/collector.h"
#include "oracles/linux/agent/file_calls.h"
#include "oracles/linux/agent/guest_clock.h"
#include "oracles/linux/job.h"

namespace nilsim::guest {

// Carries out workload operations on a volume that it mounts. Job says how.
class LinuxTarget {
 public:
  LinuxTarget(std::string device, const Job& job);

  // Cleans if clean segments are short. False if the volume stays too full to go on.
  bool make_room_for(const workload::Operation& operation);

  Answer apply(const workload::Operation& operation);
  View look(const Look& look) const;
  void unmount();

  const std::string& device() const { return device_; }
  const Mount& mount() const { return *mount_; }

 private:
  void mount_volume();
  model::Outcome perform(const workload::Operation& operation);
  void change_checkpoints(const workload::Operation& operation);
  void change_options(const workload::MountChange& change);

  std::string device_;
  workload::MountChange options_;
  std::optional<OtherDriver> other_driver_;
  GuestClock clock_;
  Collector collector_;
  std::optional<Mount> mount_;
  std::optional<FileCalls> files_;
  std::map<std::string, Mount> snapshots_;
  std::map<std::string, uint64_t> labels_;
  uint64_t labelled_ = 0;
  uint64_t reported_calls_ = 0;  // of the collector's
  bool is_frozen_ = false;
};

}  // namespace nilsim::guest
