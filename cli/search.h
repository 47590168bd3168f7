// What the commands that search for findings have in common.
#pragma once

#include "cli/output.h"
#include "reports/invocation.h"
#include "scenarios/results.h"
#include "workloads/mount_change.h"

namespace nilsim::cli {

Result<workload::MountChange> parse_mount_options(const std::string& word);

// In seconds, from "30s", "5m" and the like.
Result<double> parse_duration(const std::string& word);

// How a search's result is to be shown.
struct Presentation {
  report::Invocation invocation;
  std::optional<Format> format{};
  std::optional<std::filesystem::path> out{};  // only if the user named it

  std::filesystem::path folder() const { return out.value_or("nilsim-out"); }
};

// --out, for a search that saves its findings whether or not it is given.
Option out_option(Presentation& presentation);

// Writes the pages and other reports, and prints the result.
Result<Exit> show(scenario::CampaignResult result, const Presentation& presentation);

// Returns false once the user has pressed Ctrl-C.
using OnProgress = std::function<bool(const scenario::CampaignResult&)>;

// Runs the search, with a live line if there is a terminal, and shows its result.
Result<Exit> watch(const std::function<Result<scenario::CampaignResult>(const OnProgress&)>& search,
                   Presentation presentation);

}  // namespace nilsim::cli
