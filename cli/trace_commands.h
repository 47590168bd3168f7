#pragma once

#include "cli/command.h"
#include "scenarios/campaign.h"

namespace nilsim::cli {

// nilsim replay, for a case that 'trace check' wrote.
Result<Exit> replay_trace_case(const std::string& path, const scenario::ReplayOptions& options,
                               bool as_json, const std::string& program);

}  // namespace nilsim::cli
