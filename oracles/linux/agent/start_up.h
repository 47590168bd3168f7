// Readies a guest of either kind for jobs, and ends it.
#pragma once

#include <string>

#include "oracles/linux/job.h"

namespace nilsim::guest {

constexpr const char* kSharedFolder = "/run/host";

// The host's files, also those that the guest's own /dev, /proc, /run and /sys hide.
constexpr const char* kHostRoot = "/run/host-root";

bool is_in_qemu();

// Mounts both, and what the agent and the programs that it starts need.
void mount_folders();

// Returns what the kernel lacks for a job, or nothing.
std::string load_drivers();
std::string load_other_driver(const OtherDriver& driver);

std::string kernel_release();
void switch_off();

}  // namespace nilsim::guest
