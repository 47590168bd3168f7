#include "scenarios/python/native/searches.h"

#include "reports/campaign_html.h"
#include "reports/json.h"
#include "reports/text.h"
#include "scenarios/merge.h"

namespace nilsim::python {

using scenario::CampaignResult;

py::dict reports_of(const CampaignResult& result, const report::Invocation& invocation) {
  py::list findings;
  for (const scenario::Finding& each : result.findings)
    findings.append(decoded(report::text(each, invocation.program())));
  return py::dict(py::arg("json") = report::json(result),
                  py::arg("text") = decoded(report::text(result, invocation.program())),
                  py::arg("html") = decoded(report::campaign_html(result, invocation)),
                  py::arg("findings") = findings);
}

Search::Search(const std::string& command, const Arguments& arguments) {
  const cli::CommandLine line = command_line(
      command == "check" ? cli::CommandLine{"trace", command} : cli::CommandLine{command},
      arguments);
  run_ = std::make_shared<cli::RunRequest>(line);
  request_ = run_;
  if (command == "replay") request_ = cli::replay_request(line);
  if (command == "merge") request_ = cli::merge_request(line);
  if (command == "check") request_ = cli::trace_check_request(line);
  take_arguments(request_->options(), arguments);
}

void Search::set_cleaner(const std::string& name, py::object start) {
  run_->campaign.choices.cleaner = own_cleaner(supervisor_, name, std::move(start));
}

void Search::set_generator(py::object generate) {
  run_->campaign.generator = own_generator(supervisor_, std::move(generate));
}

void Search::set_check(py::object judge) {
  scenario::CampaignOptions& campaign = run_->campaign;
  const bool is_ours = campaign.workloads.empty() && !campaign.generator;
  campaign.own_check = own_check(supervisor_, std::move(judge), is_ours);
}

Result<CampaignResult> Search::with_reports(CampaignResult result) const {
  const Result<> saved = leave_reports(result, request_->presentation);
  // As with the command, a finding is worth more than the reports that were asked for.
  if (request_->presentation.out && !result.has_new_findings()) TRY(saved);
  return result;
}

py::dict Search::run() {
  const auto is_interrupted = [this] { return supervisor_->is_interrupted(); };
  const CampaignResult result = supervisor_->run([&]() -> Result<CampaignResult> {
    CampaignResult found = TRY(request_->search(
        {[&](const CampaignResult&) { return !is_interrupted(); }, is_interrupted}));
    request_->presentation.invocation.was_interrupted = is_interrupted();
    return with_reports(std::move(found));
  });
  return reports_of(result, request_->presentation.invocation);
}

std::string Search::starting_point() {
  or_raise(run_->settle());
  CampaignResult start = supervisor_->run([&] { return run_->starting_point(); });
  start.portion->is_finished = has_no_runs_left(start);
  return report::json(start);
}

std::string Search::run_part(uint64_t first, uint64_t end, const std::vector<std::string>& kinds,
                             const std::string& folder) {
  or_raise(run_->settle());
  scenario::CampaignOptions part = run_->campaign;
  part.seconds.reset();
  part.shard.reset();
  part.range = {first, end};
  part.earlier_kinds = {kinds.begin(), kinds.end()};
  part.out = folder;
  part.is_interrupted = [this] { return supervisor_->is_interrupted(); };
  return report::json(supervisor_->run([&]() -> Result<CampaignResult> {
    CampaignResult result = TRY(run_campaign(part));
    save_pages(result, run_->presentation);
    return result;
  }));
}

std::string Search::append(const std::string& whole, const std::string& part,
                           const std::string& folder, double seconds) {
  CampaignResult joined = or_raise(report::campaign_from_json(whole));
  const CampaignResult next = or_raise(report::campaign_from_json(part));
  if (const Result<> same = check_same_campaign(*joined.portion, *next.portion); !same)
    raise_error({EINVAL, "a worker ran another campaign: " + same.error().message});
  const auto earlier = static_cast<ptrdiff_t>(joined.findings.size());
  scenario::append(joined, next);
  CampaignResult added;
  added.findings.assign(joined.findings.begin() + earlier, joined.findings.end());
  find_files_in(folder, added);
  gather_files_in(run_->campaign.out, added);
  cli::correct_pages(next.findings, added);
  std::ranges::copy(added.findings, joined.findings.begin() + earlier);
  joined.seconds = seconds;
  or_raise(run_->keep_progress(joined));
  return report::json(joined);
}

py::dict Search::finish(const std::string& whole) {
  CampaignResult result = or_raise(report::campaign_from_json(whole));
  find_files_in(run_->campaign.out, result);
  result.portion->is_finished = true;
  or_raise(run_->keep_progress(result));
  return reports_of(or_raise(with_reports(std::move(result))), run_->presentation.invocation);
}

void bind_searches(py::module_& module) {
  py::class_<Search>(module, "Search")
      .def(py::init<const std::string&, const Arguments&>())
      .def("run", &Search::run)
      .def("set_cleaner", &Search::set_cleaner)
      .def("set_generator", &Search::set_generator)
      .def("set_check", &Search::set_check)
      .def("name_hooks", &Search::name_hooks)
      .def("starting_point", &Search::starting_point)
      .def("time_limit", &Search::time_limit)
      .def("run_part", &Search::run_part)
      .def("append", &Search::append)
      .def("finish", &Search::finish);
}

}  // namespace nilsim::python
