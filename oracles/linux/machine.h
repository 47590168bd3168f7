// How a kernel is booted. What the guest then does is the agent's business (agent/main.cc).
#pragma once

#include <chrono>
#include <filesystem>
#include <string>

#include <tl/expected.hpp>

namespace nilsim::guest {

// The error is a message for the user.
template <class T = void>
using OrReason = tl::expected<T, std::string>;

class Machine {
 public:
  virtual ~Machine() = default;

  // Runs the agent on the files in `folder` until the guest stops or the time is up, and leaves no
  // process behind. Returns how it ended, with the console's last words.
  virtual OrReason<std::string> boot(const std::filesystem::path& folder,
                                     std::chrono::milliseconds limit) const = 0;
};

}  // namespace nilsim::guest
