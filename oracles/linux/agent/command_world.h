#pragma once

#include "oracles/linux/job.h"

namespace nilsim::guest {

// Gives this process the input, folders, variables and limits that Command promises. It is for a
// child of the agent, and returns the name of the program to execute.
std::string enter_command_world(const Command& command, const std::string& device,
                                const std::string& mount_point);

}  // namespace nilsim::guest
