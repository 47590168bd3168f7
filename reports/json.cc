#include "reports/json.h"

#include <fmt/core.h>
#include <nlohmann/json.hpp>

#include "engine/bugs.h"
#include "oracles/model/listing.h"
#include "workloads/text.h"

namespace nilsim::report {
namespace {

using Json = nlohmann::ordered_json;

std::string dump(const Json& object) {
  return object.dump(2, ' ', false, Json::error_handler_t::replace) + "\n";
}

Json text_or_null(const std::string& text) { return text.empty() ? Json() : Json(text); }

Json on_linux(const std::optional<scenario::Confirmation>& confirmation) {
  if (!confirmation) return {};
  return {{"reason", confirmation->reason},
          {"kernel", text_or_null(confirmation->kernel)},
          {"messages", confirmation->messages},
          {"report", text_or_null(confirmation->bundle_path)}};
}

}  // namespace

std::string json(const scenario::CampaignResult& result) {
  Json violations = Json::array();
  for (const scenario::Finding& finding : result.findings) {
    violations.push_back(
        {{"invariant", name_of(finding.violation.invariant)},
         {"summary", finding.violation.summary},
         {"operations", finding.operations.size()},
         {"case", text_or_null(finding.case_path)},
         {"image", text_or_null(finding.image_path)},
         {"seed", finding.seed},
         {"workload", text_or_null(finding.workload_file)},
         {"expected", finding.violation.expected},
         {"found", finding.violation.found},
         {"steps", finding.operations},
         {"crash", finding.crash},
         {"save_error", text_or_null(finding.save_error.value_or(""))},
         {"kind", finding.kind},
         {"occurrences", finding.occurrences},
         {"known", finding.is_known},
         {"confirmed", finding.is_confirmed() ? Json(*finding.is_confirmed()) : Json()},
         {"linux", on_linux(finding.confirmation)},
         {"page", text_or_null(finding.page_path)}});
  }
  const scenario::Totals& totals = result.totals;
  Json marks = Json::object();
  for (size_t i = 0; i < kMarkNames.size(); ++i) marks[kMarkNames[i]] = totals.marks[i];
  return dump(
      {{"runs", totals.runs},
       {"skipped", result.skipped},
       {"operations", totals.operations},
       {"crash_states", totals.crash_states},
       {"seconds", result.seconds},
       {"digest", fmt::format("{:016x}", result.digest)},
       {"violations", violations},
       {"reached",
        {{"runs_that_wrapped", totals.runs_that_wrapped},
         {"runs_that_moved_blocks", totals.runs_that_moved_blocks},
         {"runs_that_filled", totals.runs_that_filled},
         {"runs_that_resized", totals.runs_that_resized},
         {"runs_that_retired_a_segment", totals.runs_that_retired_a_segment},
         {"rolled_forward_states", totals.rolled_forward_states},
         {"states_within_recovery", totals.states_within_recovery},
         {"breach_states", totals.breach_states},
         {"restarts", totals.restarts},
         {"failed_requests", totals.failed_requests},
         {"files_over_states", totals.files_over_states},
         {"live_bytes_over_states", totals.live_bytes_over_states},
         {"states_with_lost_writes", totals.states_with_lost_writes},
         {"states_with_torn_writes", totals.states_with_torn_writes},
         {"clock_jumps", totals.clock_jumps}}},
       {"intervals",
        {{"exhaustive", totals.exhaustive_intervals}, {"sampled", totals.sampled_intervals}}},
       {"sent", {{"flushes", totals.flushes}, {"forced_writes", totals.forced_writes}}},
       {"marks", marks},
       {"notes", result.notes},
       {"page", text_or_null(result.page_path)}});
}

std::string json(const std::vector<images::ListedFile>& files) {
  Json list = Json::array();
  for (const auto& [name, status, target] : files) {
    list.push_back({{"name", workload::printable_name(name)},
                    {"type", model::type_name(status.mode)},
                    {"inode", raw(status.inode)},
                    {"mode", status.mode & 07777},
                    {"links", status.links},
                    {"uid", status.uid},
                    {"gid", status.gid},
                    {"size", status.size},
                    {"mtime", status.modified.seconds},
                    {"mtime_nsec", status.modified.nanoseconds},
                    {"target", text_or_null(workload::printable_name(target))}});
  }
  return dump({{"files", list}});
}

std::string bug_list_json() {
  Json bugs = Json::array();
  for (const BugInfo& bug : kBugs)
    bugs.push_back({{"name", bug.name}, {"summary", bug.summary}, {"group", bug.group}});
  return dump({{"bugs", bugs}});
}

}  // namespace nilsim::report
