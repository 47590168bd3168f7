// What the commands that search for findings have in common.
#pragma once

#include "cli/command.h"
#include "scenarios/results.h"
#include "workloads/mount_change.h"

namespace nilsim::cli {

Result<workload::MountChange> parse_mount_options(const std::string& word);

// In seconds, from "30s", "5m" and the like.
Result<double> parse_duration(const std::string& word);

Result<Exit> show(const scenario::CampaignResult& result, bool as_json, const std::string& program);

// Returns false once the user has pressed Ctrl-C.
using OnProgress = std::function<bool(const scenario::CampaignResult&)>;

// Runs the search, with a live line if there is a terminal, and shows its result.
Result<Exit> watch(const std::function<Result<scenario::CampaignResult>(const OnProgress&)>& search,
                   bool as_json, const std::string& program);

}  // namespace nilsim::cli
