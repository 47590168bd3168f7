#pragma once

#include "oracles/linux/agent/driver.h"
#include "oracles/linux/agent/reporter.h"

namespace nilsim::guest {

// The agent adds a mark to the recording when it is run under this name.
constexpr const char* kMarkProgram = "nilsim-mark";

// Sends the command's output as it comes, and then its end. It leaves no process behind.
void run_command(const Command& command, const std::string& device, const Mount& mount,
                 Reporter& reporter);

}  // namespace nilsim::guest
