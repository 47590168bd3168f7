// Reports for programs: one JSON object each, with a line end. Fields are only ever added.
#pragma once

#include "scenarios/images/list_files.h"
#include "scenarios/results.h"

namespace nilsim::report {

std::string json(const scenario::CampaignResult& result);
std::string json(const std::vector<images::ListedFile>& files);
std::string bug_list_json();

// Reads a campaign's report back, but for what only its pages show. The error says what is wrong.
Result<scenario::CampaignResult> campaign_from_json(std::string_view text);

}  // namespace nilsim::report
