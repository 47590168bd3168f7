// What runs and campaigns report.
#pragma once

#include <cstdint>
#include <optional>

#include "oracles/model/violation.h"

namespace nilsim::scenario {

// How much runs did, and how many reached the states that matter. Sums over runs.
struct Totals {
  uint64_t runs = 0;
  uint64_t operations = 0;
  uint64_t crash_states = 0;  // distinct disk contents that recovery ran on
  uint64_t rolled_forward_states = 0;
  uint64_t runs_that_wrapped = 0;  // the log came back to a segment
  uint64_t runs_that_moved_blocks = 0;
  uint64_t runs_that_filled = 0;  // an operation got ENOSPC
  uint64_t runs_that_resized = 0;
  uint64_t runs_that_retired_a_segment = 0;

  Totals& operator+=(const Totals& other) {
    runs += other.runs;
    operations += other.operations;
    crash_states += other.crash_states;
    rolled_forward_states += other.rolled_forward_states;
    runs_that_wrapped += other.runs_that_wrapped;
    runs_that_moved_blocks += other.runs_that_moved_blocks;
    runs_that_filled += other.runs_that_filled;
    runs_that_resized += other.runs_that_resized;
    runs_that_retired_a_segment += other.runs_that_retired_a_segment;
    return *this;
  }
};

struct Finding {
  uint64_t seed = 0;
  std::string workload_file{};  // empty for a generated workload
  model::Violation violation{};
  std::vector<std::string> operations{};  // shrunk, as text
  std::vector<std::string> crash{};       // where the power was cut and what was lost; may be empty
  std::string case_path{};
  std::string image_path{};
  std::optional<std::string> save_error{};  // why those files are missing
};

struct CampaignResult {
  Totals totals;
  uint64_t skipped = 0;
  double seconds = 0;
  uint64_t digest = 0;
  std::vector<Finding> findings;
  std::vector<std::string> notes;
};

}  // namespace nilsim::scenario
