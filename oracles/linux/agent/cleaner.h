#pragma once

#include <set>

#include "oracles/linux/agent/driver.h"
#include "oracles/linux/job.h"

namespace nilsim::guest {

// Runs nilfs_cleanerd, and asks the driver what it achieved.
class Cleaner {
 public:
  // Takes what the volume holds now as inherited.
  Cleaner(std::string device, const Mount& mount);

  void run(const Mount& mount, const Clean& clean);

  const Cleaning& totals() const { return totals_; }

 private:
  std::string device_;
  uint64_t inherited_checkpoint_;
  std::set<size_t> inherited_segments_;
  std::set<uint64_t> moved_inherited_;  // virtual block numbers
  Cleaning totals_;
};

}  // namespace nilsim::guest
