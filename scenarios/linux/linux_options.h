// How the real driver is run.
#pragma once

#include <string>

namespace nilsim::scenario {

struct LinuxOptions {
  // As --kernel takes it (docs/reference/kernels.md). Empty is Debian's User Mode Linux.
  std::string kernel{};

  // A guest that spends longer on one workload or image has hung.
  double hang_seconds = 30;

  // Whether findings about Linux are replayed on the driver.
  bool confirms = true;

  // For any file system but NILFS2: how many of a boot's crash states the kernel recovers.
  size_t most_states = 100;
};

}  // namespace nilsim::scenario
