#pragma once

#include "cli/search.h"
#include "scenarios/campaign.h"

namespace nilsim::cli {

// nilsim replay, for a case that 'trace check' wrote.
Result<Exit> replay_trace_case(const std::string& path, const scenario::ReplayOptions& options,
                               const Presentation& presentation);

}  // namespace nilsim::cli
