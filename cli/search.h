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

std::string rendered(const scenario::CampaignResult& result, const report::Invocation& invocation,
                     Format format);

// Gives each finding its replay options and its page. A finding is worth more than its page, so an
// error is noted in it.
void save_pages(scenario::CampaignResult& result, const Presentation& presentation);

// A page names its finding's files, and cannot be drawn again from a report. This puts the new
// paths in the pages of findings whose files have moved.
void correct_pages(const std::vector<scenario::Finding>& as_saved, scenario::CampaignResult& moved);

// Writes the pages and, where they are due, the other reports. An error is also noted in the
// result.
Result<> leave_reports(scenario::CampaignResult& result, const Presentation& presentation);

// An error starts with the path.
Result<scenario::CampaignResult> read_report(const std::filesystem::path& path);

struct Watcher {
  // Returns false to end the search.
  std::function<bool(const scenario::CampaignResult&)> on_progress;
  std::function<bool()> is_interrupted;
};

// A search as the command and Python both ask for it.
class SearchRequest {
 public:
  explicit SearchRequest(report::Invocation invocation) : presentation{std::move(invocation)} {}
  virtual ~SearchRequest() = default;

  // They fill in this request.
  virtual std::vector<Option> options() = 0;

  virtual Result<scenario::CampaignResult> search(const Watcher& watcher) = 0;

  Presentation presentation;
};

std::shared_ptr<SearchRequest> replay_request(const CommandLine& line);
std::shared_ptr<SearchRequest> merge_request(const CommandLine& line);
std::shared_ptr<SearchRequest> trace_check_request(const CommandLine& line);

// Runs the search, with a live line if there is a terminal, and shows its result.
Command search_command(std::string name, std::string help,
                       const std::shared_ptr<SearchRequest>& request);

}  // namespace nilsim::cli
