// The pictures of a comparison of cleaner policies.
#pragma once

#include <vector>

#include "reports/markup.h"
#include "scenarios/lab/comparison.h"

namespace nilsim::report::html {

// A row, and the series that stands for its policy all through the page.
struct PolicyRow {
  const lab::ComparisonRow* row = nullptr;
  size_t series = 0;

  const lab::ComparisonRow* operator->() const { return row; }
  bool has_figures() const;
  double amplification() const { return row->write_amplification.mean; }
};

// One workload at one utilisation: the least write amplification first, and failures last.
using Ranking = std::vector<PolicyRow>;

// "2.41", and its margin in small type.
Markup estimate(const lab::Estimate& value, bool is_share = false);

// The rankings ascend by utilisation, and some row has figures. `theory` may be null.
Markup amplification_curves(const std::vector<Ranking>& rankings, const lab::TheoryCurve* theory);
Markup amplification_bars(const Ranking& ranking, const lab::TheoryCurve* theory);
Markup utilization_histograms(const Ranking& ranking);

}  // namespace nilsim::report::html
