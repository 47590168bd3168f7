#include "reports/campaign_tables.h"

#include <map>

#include <fmt/format.h>

#include "reports/csv.h"
#include "reports/junit.h"
#include "reports/text.h"
#include "workloads/text.h"

namespace nilsim::report {
namespace {

std::string in_one_cell(const std::vector<std::string>& lines) {
  return fmt::format("{}", fmt::join(lines, " | "));
}

JunitCase case_of(scenario::Finding finding, const std::string& group, std::string_view program) {
  JunitCase tested{group, finding.kind, JunitCase::Outcome::kFailed, finding.violation.summary};
  if (finding.is_known) {
    tested.outcome = JunitCase::Outcome::kSkipped;
    tested.message = "known: " + tested.message;
  }
  // The text of a known finding is only its kind.
  finding.is_known = false;
  tested.details = text(finding, program);
  return tested;
}

JunitCase case_of_search(const scenario::CampaignResult& result, const std::string& group,
                         const Invocation& invocation) {
  JunitCase tested{.group = group,
                   .name = "no new findings",
                   .details = text(result, invocation.program()),
                   .seconds = result.seconds};
  if (invocation.was_interrupted || result.totals.operations == 0) {
    tested.outcome = JunitCase::Outcome::kSkipped;
    tested.message = invocation.was_interrupted ? "interrupted" : "nothing was run";
  }
  return tested;
}

}  // namespace

std::string csv(const scenario::CampaignResult& result) {
  std::string table = csv_row({"kind", "invariant", "summary", "seed", "workload", "occurrences",
                               "known", "confirmed", "operations", "steps", "crash", "expected",
                               "found", "case", "image", "page"});
  using workload::printable_name;
  for (const scenario::Finding& each : result.findings) {
    const model::Violation& violation = each.violation;
    table += csv_row({each.kind, name_of(violation.invariant), violation.summary, each.seed,
                      printable_name(each.workload_file), each.occurrences, each.is_known,
                      each.is_confirmed(), each.operations.size(), in_one_cell(each.operations),
                      in_one_cell(each.crash), in_one_cell(violation.expected),
                      in_one_cell(violation.found), printable_name(each.case_path),
                      printable_name(each.image_path), printable_name(each.page_path)});
  }
  return table;
}

std::string junit(const scenario::CampaignResult& result, const Invocation& invocation) {
  JunitSuite suite{"nilsim " + invocation.name(),
                   result.seconds,
                   {{"command", shell_command(invocation.words)},
                    {"runs", std::to_string(result.totals.runs)},
                    {"skipped", std::to_string(result.skipped)},
                    {"operations", std::to_string(result.totals.operations)},
                    {"crash_states", std::to_string(result.totals.crash_states)},
                    {"digest", fmt::format("{:016x}", result.digest)}}};
  for (const std::string& note : result.notes) suite.properties.emplace_back("note", note);
  std::string group = suite.name;
  std::ranges::replace(group, ' ', '.');

  // GitLab shows only one of the tests that share a name.
  std::map<std::string, uint64_t> seen;
  for (const scenario::Finding& finding : result.findings) {
    JunitCase& tested = suite.cases.emplace_back(case_of(finding, group, invocation.program()));
    if (const uint64_t count = ++seen[finding.kind]; count > 1)
      tested.name += fmt::format(" ({})", count);
  }
  if (!result.has_new_findings()) suite.cases.push_back(case_of_search(result, group, invocation));
  return junit(suite);
}

}  // namespace nilsim::report
