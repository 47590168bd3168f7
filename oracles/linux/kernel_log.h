// Tells a kernel's complaints from what it says of every volume.
#pragma once

#include "oracles/linux/job.h"

namespace nilsim::guest {

// What is known to be wrong with a job, which the driver may therefore mention.
struct Excuses {
  bool unclean_volume = false;
  bool torn_superblock = false;
  bool error_mark = false;
  bool refused_snapshot_mount = false;
};

// Every warning or worse, and all that the driver says, unless it is routine or excused.
std::vector<std::string> complaints(const std::vector<LogLine>& log, Excuses excuses = {});

}  // namespace nilsim::guest
