#pragma once

#include "reports/invocation.h"
#include "scenarios/results.h"

namespace nilsim::report {

// One page that needs no other file, though it links to the findings' own pages beside it.
std::string campaign_html(const scenario::CampaignResult& result, const Invocation& invocation);

}  // namespace nilsim::report
