// Starts nilfs_cleanerd, follows its log, and stops it.
#pragma once

#include <set>

#include "oracles/linux/agent/driver.h"
#include "oracles/linux/job.h"

namespace nilsim::guest {

constexpr const char* kCleanerProgram = "/sbin/nilfs_cleanerd";

struct DaemonRun {
  std::set<size_t> claimed_segments;  // those that it says it cleaned
  bool was_stopped_short = false;
};

// Throws if the daemon logs a warning or worse, or falls silent.
DaemonRun run_daemon(const std::string& device, const Mount& mount, const Clean& clean);

}  // namespace nilsim::guest
