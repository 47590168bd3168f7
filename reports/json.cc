#include "reports/json.h"

#include <fmt/core.h>

#include "engine/bugs.h"
#include "oracles/model/listing.h"
#include "reports/json_values.h"
#include "reports/total_fields.h"
#include "workloads/text.h"

namespace nilsim::report {
namespace {

Json on_linux(const std::optional<scenario::Confirmation>& confirmation) {
  if (!confirmation) return {};
  return {{"reason", confirmation->reason},
          {"kernel", text_or_null(confirmation->kernel)},
          {"messages", confirmation->messages},
          {"report", text_or_null(confirmation->bundle_path)}};
}

Json portion_json(const scenario::Portion& portion) {
  Json settings = Json::object();
  for (const auto& [name, value] : portion.settings) settings[name] = value;
  return {{"settings", settings},
          {"keep_going", portion.keeps_going},
          {"by_kind", portion.groups_by_kind},
          {"first_run", portion.first_run},
          {"next_run", portion.next_run},
          {"end_run", portion.end_run},
          {"all_runs", portion.all_runs},
          {"finished", portion.is_finished}};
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
  Json all{{"runs", totals.runs},
           {"skipped", result.skipped},
           {"operations", totals.operations},
           {"crash_states", totals.crash_states},
           {"seconds", result.seconds},
           {"digest", fmt::format("{:016x}", result.digest)},
           {"violations", violations}};
  for (const auto& [group, name, field] : kTotalFields) all[group][name] = totals.*field;
  for (size_t i = 0; i < kMarkNames.size(); ++i) all["marks"][kMarkNames[i]] = totals.marks[i];
  all["notes"] = result.notes;
  all["page"] = text_or_null(result.page_path);
  all["campaign"] = result.portion ? portion_json(*result.portion) : Json();
  return document(all);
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
  return document({{"files", list}});
}

std::string bug_list_json() {
  Json bugs = Json::array();
  for (const BugInfo& bug : kBugs)
    bugs.push_back({{"name", bug.name}, {"summary", bug.summary}, {"group", bug.group}});
  return document({{"bugs", bugs}});
}

}  // namespace nilsim::report
