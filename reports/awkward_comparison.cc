// Prints the page of a comparison with all that a real one rarely has at once, for a browser test.
#include <cmath>
#include <cstdio>

#include "reports/comparison_html.h"

namespace {

using nilsim::lab::Comparison;
using nilsim::lab::ComparisonRow;

constexpr int kPolicies = 14;

// Policies get better with their number, and the first fails on a volume that is nearly full.
ComparisonRow row_of(const std::string& workload, int policy, double utilization) {
  ComparisonRow row{"policy-" + std::to_string(policy), workload, utilization, 3};
  if (policy == 0 && utilization > 0.75) {
    row.failure = "no <b>space";
    return row;
  }
  row.user_data = {1, 0};
  row.metadata = {0.25, 0.01};
  row.summaries = {0.05, 0};
  row.moved = {(kPolicies - policy) * 0.1 * utilization / (1 - utilization), 0.1};
  row.write_amplification = {1.3 + row.moved.mean, 0.1};
  row.wear_spread.mean = NAN;
  row.segment_utilization.at(policy) = 1;
  row.cleaned_utilization.fill(0.05);
  return row;
}

}  // namespace

int main() {
  Comparison comparison{.model = "ideal", .settings = {{"<b>", "=1+1"}}, .notes = {"<b>\x1B\xFF"}};
  for (const double utilization : {0.5, 0.7, 0.8, 0.9}) {
    for (int policy = 0; policy < kPolicies; ++policy)
      comparison.rows.push_back(row_of("sweep", policy, utilization));
  }
  for (int policy = 0; policy < 3; ++policy)
    comparison.rows.push_back(row_of("<b>=1+1\x1B\xFF", policy, 0.6));
  comparison.rows.push_back(row_of("hopeless", 0, 0.9));
  for (const char* workload : {"sweep", "<b>=1+1\x1B\xFF"})
    comparison.theory.push_back({workload, {{0.4, 1}, {0.7, 2}, {0.95, 7}}});
  return std::fputs(nilsim::report::comparison_html(comparison).c_str(), stdout) < 0 ? 1 : 0;
}
