// A search that Python asks for, with the command's own options.
#pragma once

#include "cli/run_request.h"
#include "scenarios/python/native/callbacks.h"

namespace nilsim::python {

// The result as "json", "text" and "html", and the text of each of its "findings".
py::dict reports_of(const scenario::CampaignResult& result, const report::Invocation& invocation);

class Search {
 public:
  // `command` is "run", "replay", "merge" or "check", which is of a trace.
  Search(const std::string& command, const Arguments& arguments);

  py::dict run();

  // The rest is for "run" alone.
  void set_cleaner(const std::string& name, py::object start);
  void set_generator(py::object generate);
  void set_check(py::object judge);
  void name_hooks(const std::string& words) { run_->campaign.own_parts = words; }

  // For a cluster, where results travel as JSON.
  std::string starting_point();
  std::optional<double> time_limit() const { return run_->campaign.seconds; }
  std::string run_part(uint64_t first, uint64_t end, const std::vector<std::string>& kinds,
                       const std::string& folder);
  std::string append(const std::string& whole, const std::string& part, const std::string& folder,
                     double seconds);
  py::dict finish(const std::string& whole);

  cli::RunRequest& run_request() const { return *run_; }
  const SupervisorRef& supervisor() const { return supervisor_; }

 private:
  Result<scenario::CampaignResult> with_reports(scenario::CampaignResult result) const;

  SupervisorRef supervisor_ = std::make_shared<Supervisor>();
  std::shared_ptr<cli::SearchRequest> request_;
  std::shared_ptr<cli::RunRequest> run_;
};

}  // namespace nilsim::python
