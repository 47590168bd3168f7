#pragma once

#include <filesystem>

namespace nilsim::guest {

// Mounts what the agent and the cleaner need, loads the drivers, and returns the folder that is
// shared with the host. This is all of the agent that knows which kind of machine it is in.
std::filesystem::path start_up_user_mode_linux();

std::string kernel_release();

}  // namespace nilsim::guest
