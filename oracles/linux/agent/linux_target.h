#pragma once

#include "oracles/linux/agent/file_calls.h"
#include "oracles/linux/job.h"

namespace nilsim::guest {

// Carries out workload operations on a volume that it mounts. Those for which Linux has no call
// fail with ENOSYS. A change to a frozen volume never returns.
class LinuxTarget {
 public:
  LinuxTarget(std::string device, const workload::MountChange& options);

  Answer apply(const workload::Operation& operation);
  View look(const Look& look) const;
  void unmount();

  const Mount& mount() const { return *mount_; }

 private:
  void mount_volume();
  model::Outcome perform(const workload::Operation& operation);
  void change_checkpoints(const workload::Operation& operation);
  void change_options(const workload::MountChange& change);

  std::string device_;
  workload::MountChange options_;
  std::optional<Mount> mount_;
  std::optional<FileCalls> files_;
  std::map<std::string, Mount> snapshots_;
  std::map<std::string, uint64_t> labels_;
  uint64_t labelled_ = 0;
  size_t operations_ = 0;
  bool is_frozen_ = false;
};

}  // namespace nilsim::guest
