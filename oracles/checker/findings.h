#pragma once

#include <functional>

#include <fmt/core.h>

#include "engine/format/numbers.h"
#include "oracles/checker/rules.h"

namespace nilsim::checker {

constexpr uint64_t kMaxFindingsPerRule = 20;

// Where a finding is, as far as that is known.
struct Site {
  std::optional<InodeNumber> inode{};
  std::optional<BlockNumber> block{};
  std::optional<CheckpointNumber> checkpoint{};

  Site at(BlockNumber other) const { return {inode, other, checkpoint}; }
};

// Builds the report.
class Findings {
 public:
  // Out of line, so that a check that passes pays only for its comparison.
  template <class... Args>
  [[gnu::cold, gnu::noinline]] void add(Rule rule, const Site& site,
                                        fmt::format_string<Args...> text, Args&&... args) {
    record(rule.info().severity, rule, site, text, fmt::make_format_args(args...));
  }

  template <class... Args>
  void add_as(Severity severity, Rule rule, const Site& site, fmt::format_string<Args...> text,
              Args&&... args) {
    record(severity, rule, site, text, fmt::make_format_args(args...));
  }

  // Gives paths to the findings in `checkpoint` that have not been offered one yet.
  void add_paths(CheckpointNumber checkpoint,
                 const std::function<std::string(InodeNumber)>& path_of);

  Report& report() { return report_; }
  Counts& counts() { return report_.checked; }

  Report finish() &&;

 private:
  void record(Severity severity, Rule rule, const Site& site, fmt::string_view text,
              fmt::format_args args);

  Report report_;
  std::array<uint64_t, kRules.size()> totals_{};
  std::vector<size_t> without_path_;  // indexes into the report's findings
};

}  // namespace nilsim::checker
