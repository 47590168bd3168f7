// Joins the results of a campaign's parts into the one that a single machine would have given.
#pragma once

#include <filesystem>

#include "engine/result.h"
#include "scenarios/results.h"

namespace nilsim::scenario {

// All of these take results that have a portion.

// It has come to its end, or to a finding that stops it.
bool has_no_runs_left(const CampaignResult& result);

// Fails, naming the first setting that differs, unless both are of one campaign.
Result<> check_same_campaign(const Portion& one, const Portion& other);

// Adds the runs that follow those of `whole`. Its seconds become the sum of both.
void append(CampaignResult& whole, const CampaignResult& part);

struct NamedResult {
  std::string name;  // for messages
  CampaignResult result;
};

// Takes the shards in any order. Fails unless each is there once, and finished.
Result<CampaignResult> merge(const std::vector<NamedResult>& shards);

// Where the findings' files are in `folder`, has their paths say so.
void find_files_in(const std::filesystem::path& folder, CampaignResult& result);

// Copies the findings' files into `folder`. An error is noted in the finding.
void gather_files_in(const std::filesystem::path& folder, CampaignResult& result);

}  // namespace nilsim::scenario
