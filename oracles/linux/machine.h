// How a kernel is booted. What the guest then does is the agent's business (agent/main.cc).
#pragma once

#include "oracles/linux/kernel.h"

namespace nilsim::guest {

// Any number of threads may share one.
class Machine {
 public:
  virtual ~Machine() = default;

  // Boots a guest that runs the agent on the files in `folder`. Its console reads the process's
  // input and writes to kConsoleFile there. An oops or a panic ends the process.
  virtual OrReason<Process> start(const std::filesystem::path& folder) const = 0;

  // Only once a guest has started.
  virtual const Kernel& kernel() const = 0;
};

}  // namespace nilsim::guest
