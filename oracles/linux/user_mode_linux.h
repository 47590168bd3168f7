#pragma once

#include "oracles/linux/machine.h"

namespace nilsim::guest {

// Debian's kernel as an ordinary process. It needs no privileges and has no network. The guest sees
// the host's files read-only, and can write only to the shared folder.
class UserModeLinux final : public Machine {
 public:
  // The agent is the one from this build.
  explicit UserModeLinux(std::filesystem::path kernel = "/usr/bin/linux.uml");
  UserModeLinux(std::filesystem::path kernel, std::filesystem::path agent)
      : kernel_(std::move(kernel)), agent_(std::move(agent)) {}

  OrReason<Process> start(const std::filesystem::path& folder) const override;

 private:
  std::filesystem::path kernel_;
  std::filesystem::path agent_;
};

}  // namespace nilsim::guest
