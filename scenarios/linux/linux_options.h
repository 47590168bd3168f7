// How the real driver is run.
#pragma once

#include <string>

namespace nilsim::scenario {

struct LinuxOptions {
  // As --kernel takes it (docs/kernels.md). Empty is Debian's User Mode Linux.
  std::string kernel{};

  // A guest that spends longer on one workload or image has hung.
  double hang_seconds = 30;

  // Whether findings about Linux are replayed on the driver.
  bool confirms = true;
};

}  // namespace nilsim::scenario
