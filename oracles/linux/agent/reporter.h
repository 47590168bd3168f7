#pragma once

#include <fstream>

#include "oracles/linux/agent/system.h"
#include "oracles/linux/exchange.h"

namespace nilsim::guest {

// Sends a job's progress to the host at once, with what the kernel has said since it began.
class Reporter {
 public:
  explicit Reporter(const std::filesystem::path& file);

  void send(const Progress& progress);
  void send_kernel_log();

 private:
  std::ofstream out_;
  Descriptor kernel_log_;
};

}  // namespace nilsim::guest
