#pragma once

#include "cli/search.h"
#include "scenarios/campaign.h"

namespace nilsim::cli {

// nilsim replay, for a case that 'trace check' wrote.
Result<scenario::CampaignResult> replay_trace_case(const std::string& path,
                                                   const scenario::ReplayOptions& options,
                                                   const Watcher& watcher);

}  // namespace nilsim::cli
