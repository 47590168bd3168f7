#pragma once

#include "oracles/linux/kernel.h"
#include "oracles/linux/machine.h"

namespace nilsim::guest {

// A kernel as an ordinary process. It needs no privileges and has no network. The guest mounts the
// host's files read-only, and the shared folder for writing.
class UserModeLinux final : public Machine {
 public:
  // By default the kernel is Debian's, and the agent is guest_agent().
  UserModeLinux();
  explicit UserModeLinux(Kernel kernel);
  UserModeLinux(Kernel kernel, std::filesystem::path agent)
      : kernel_(std::move(kernel)), agent_(std::move(agent)) {}

  OrReason<Process> start(const std::filesystem::path& folder) const override;
  const Kernel& kernel() const override { return kernel_.value(); }

 private:
  OrReason<Kernel> kernel_;
  std::filesystem::path agent_;
};

}  // namespace nilsim::guest
