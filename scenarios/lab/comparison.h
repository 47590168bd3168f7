// What a comparison of cleaner policies reports. docs/cleaners.md defines each measure.
#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <string>
#include <vector>

namespace nilsim::lab {

// A mean over seeds.
struct Estimate {
  double mean = 0;
  std::optional<double> margin{};  // half the 95% confidence interval; none from a single seed
};

// Shares of segments by their live fraction, in equal steps from empty to full. They sum to 1.
using Histogram = std::array<double, 20>;

// One policy on one workload at one utilisation.
struct ComparisonRow {
  std::string policy{};
  std::string workload{};  // may be a user's file name
  double utilization = 0;
  uint64_t seeds = 0;

  // Why there are no figures, such as that the volume ran out of space.
  std::optional<std::string> failure{};

  // Blocks written for each block that the user wrote, and the four parts that sum to it.
  Estimate write_amplification{};
  Estimate user_data{};
  Estimate metadata{};
  Estimate summaries{};
  Estimate moved{};

  Estimate write_cost{};
  Estimate live_fraction{};  // of the segments that were cleaned
  Estimate stalled{};        // the share of time that the user waited for space
  Estimate checkpoints_kept{};
  Estimate wear_spread{};

  Histogram segment_utilization{};
  Histogram cleaned_utilization{};

  Estimate emergency{};  // the share of cleaned segments that an emergency chose, emptiest first
};

// The closed form for cleaning oldest first with no metadata, where a workload has one.
struct TheoryCurve {
  struct Point {
    double utilization = 0;
    double write_amplification = 0;
  };

  std::string workload{};
  std::vector<Point> points{};  // ascending, and close enough to draw with straight lines
};

struct ComparisonSetting {
  std::string name{};
  std::string value{};
};

struct Comparison {
  std::string model{};
  std::vector<ComparisonSetting> settings{};  // what all rows share
  std::vector<ComparisonRow> rows{};          // by workload, then utilisation, then policy
  std::vector<TheoryCurve> theory{};
  std::vector<std::string> notes{};
  double seconds = 0;
  uint64_t digest = 0;
};

}  // namespace nilsim::lab
