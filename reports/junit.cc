#include "reports/junit.h"

#include <algorithm>

#include <fmt/core.h>

#include "reports/markup.h"

namespace nilsim::report {
namespace {

using Outcome = JunitCase::Outcome;

std::string junit_time(double seconds) { return fmt::format("{:.3f}", seconds); }

Markup test_case(const JunitCase& each) {
  const Markup details = Markup::lines(each.details);
  Markup body;
  if (each.outcome == Outcome::kSkipped) body = markup(R"(<skipped message="{}"/>)", each.message);
  if (each.outcome == Outcome::kFailed) {
    body = markup(R"(<failure message="{}">{}</failure>)", each.message, details);
  } else if (!details.empty()) {
    body += markup("<system-out>{}</system-out>", details);
  }
  return markup("    <testcase classname=\"{}\" name=\"{}\" time=\"{}\">{}</testcase>\n",
                each.group, each.name, junit_time(each.seconds), body);
}

}  // namespace

std::string junit(const JunitSuite& suite) {
  Markup body;
  for (const auto& [name, value] : suite.properties)
    body += markup("      <property name=\"{}\" value=\"{}\"/>\n", name, value);
  if (!body.empty()) body = markup("    <properties>\n{}    </properties>\n", body);
  for (const JunitCase& each : suite.cases) body += test_case(each);
  const auto count = [&](Outcome outcome) {
    return std::ranges::count(suite.cases, outcome, &JunitCase::outcome);
  };
  const Markup totals =
      markup(R"(name="{}" tests="{}" failures="{}" errors="0" time="{}")", suite.name,
             suite.cases.size(), count(Outcome::kFailed), junit_time(suite.seconds));
  return markup(
             "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<testsuites {}>\n"
             "  <testsuite {} skipped=\"{}\">\n{}  </testsuite>\n</testsuites>\n",
             totals, totals, count(Outcome::kSkipped), body)
      .source();
}

}  // namespace nilsim::report
