#include "reports/comparison_text.h"

#include <algorithm>
#include <span>

#include <fmt/core.h>

#include "reports/csv.h"
#include "reports/json_values.h"
#include "reports/junit.h"
#include "workloads/text.h"

namespace nilsim::report {
namespace {

using lab::Comparison;
using lab::ComparisonRow;
using workload::printable;

struct Field {
  const char* name;
  lab::Estimate ComparisonRow::* estimate;
};

constexpr auto kFields = std::to_array<Field>({
    {"write_amplification", &ComparisonRow::write_amplification},
    {"user_data", &ComparisonRow::user_data},
    {"metadata", &ComparisonRow::metadata},
    {"summaries", &ComparisonRow::summaries},
    {"moved", &ComparisonRow::moved},
    {"write_cost", &ComparisonRow::write_cost},
    {"live_fraction", &ComparisonRow::live_fraction},
    {"stalled", &ComparisonRow::stalled},
    {"checkpoints_kept", &ComparisonRow::checkpoints_kept},
    {"wear_spread", &ComparisonRow::wear_spread},
    {"emergency", &ComparisonRow::emergency},
});

// By name: each mean, and its margin. A row that failed has none.
std::vector<std::pair<std::string, std::optional<double>>> figures_of(const ComparisonRow& row) {
  std::vector<std::pair<std::string, std::optional<double>>> figures;
  for (const auto& [name, estimate] : kFields) {
    figures.emplace_back(name, row.failure ? std::nullopt : std::optional((row.*estimate).mean));
    figures.emplace_back(fmt::format("{}_margin", name), (row.*estimate).margin);
  }
  return figures;
}

std::optional<double> theory_of(const Comparison& comparison, const ComparisonRow& row) {
  const auto curve =
      std::ranges::find(comparison.theory, row.workload, &lab::TheoryCurve::workload);
  if (curve == comparison.theory.end()) return std::nullopt;
  const auto point =
      std::ranges::find(curve->points, row.utilization, &lab::TheoryCurve::Point::utilization);
  return point == curve->points.end() ? std::nullopt : std::optional(point->write_amplification);
}

std::string figures_line(const ComparisonRow& row) {
  if (row.failure) return "  " + printable(*row.failure);
  const std::optional<double> margin = row.write_amplification.margin;
  return fmt::format(
      "{:>7.3f} "
      "{:<7}{:>6.2f}{:>7.2f}{:>7.2f}{:>7.2f}{:>7.2f}{:>7.3f}{:>8.1f}%{:>7.1f}{:>6.2f}{:>6.0f}%",
      row.write_amplification.mean, margin ? fmt::format("±{:.3f}", *margin) : "",
      row.user_data.mean, row.metadata.mean, row.summaries.mean, row.moved.mean,
      row.write_cost.mean, row.live_fraction.mean, 100 * row.stalled.mean,
      row.checkpoints_kept.mean, row.wear_spread.mean, 100 * row.emergency.mean);
}

std::string ranked_text(const Comparison& comparison, std::vector<ComparisonRow> rows) {
  std::ranges::sort(rows, {}, [](const ComparisonRow& row) {
    return std::tuple(row.failure.has_value(), row.write_amplification.mean, row.policy);
  });
  size_t width = std::string_view("policy").size();
  for (const ComparisonRow& row : comparison.rows) width = std::max(width, row.policy.size());
  const std::optional<double> theory = theory_of(comparison, rows[0]);
  std::string text = fmt::format(
      "\n{} at {:g}% full{}\n", printable(rows[0].workload), 100 * rows[0].utilization,
      theory ? fmt::format(" (in theory, oldest first with no metadata gives {:.3f})", *theory)
             : "");
  text += fmt::format(
      "  {:<{}}  amplification  data   meta   sums  moved   cost   live  stalled    cps  wear  "
      "emerg\n",
      "policy", width);
  for (const ComparisonRow& row : rows)
    text += fmt::format("  {:<{}}{}\n", printable(row.policy), width, figures_line(row));
  return text;
}

}  // namespace

std::string comparison_text(const Comparison& comparison) {
  std::string text = fmt::format("{:<12}{}\n", "model", comparison.model);
  for (const auto& [name, value] : comparison.settings)
    text += fmt::format("{:<12}{}\n", name, printable(value));
  for (auto first = comparison.rows.begin(); first != comparison.rows.end();) {
    const auto end = std::find_if(first, comparison.rows.end(), [&](const ComparisonRow& row) {
      return row.workload != first->workload || row.utilization != first->utilization;
    });
    text += ranked_text(comparison, {first, end});
    first = end;
  }
  text +=
      "\nAmplification is the blocks written for each of the user's, with its 95% interval: "
      "data, metadata,\nsummaries and moved blocks. Cost adds the segments read. Live is what "
      "cleaned segments still held.\n";
  for (const std::string& note : comparison.notes)
    text += fmt::format("note: {}\n", printable(note));
  return text + fmt::format("{:.1f} s, digest {:016x}\n", comparison.seconds, comparison.digest);
}

std::string comparison_json(const Comparison& comparison) {
  Json results = Json::array();
  for (const ComparisonRow& row : comparison.rows) {
    Json result{{"policy", row.policy},
                {"workload", row.workload},
                {"utilization", row.utilization},
                {"seeds", row.seeds},
                {"failure", or_null(row.failure)}};
    for (const auto& [name, value] : figures_of(row)) result[name] = or_null(value);
    result["theory"] = or_null(theory_of(comparison, row));
    result["segment_utilization"] = row.segment_utilization;
    result["cleaned_utilization"] = row.cleaned_utilization;
    results.push_back(std::move(result));
  }
  Json settings = Json::object();
  for (const auto& [name, value] : comparison.settings) settings[name] = value;
  const Json all{{"model", comparison.model},
                 {"settings", settings},
                 {"results", results},
                 {"notes", comparison.notes},
                 {"seconds", comparison.seconds},
                 {"digest", fmt::format("{:016x}", comparison.digest)}};
  return document(all);
}

std::string comparison_csv(const Comparison& comparison) {
  std::vector<CsvCell> heads{"model", "policy", "workload", "utilization", "seeds"};
  for (const auto& [name, value] : figures_of({})) heads.emplace_back(name);
  heads.insert(heads.end(), {"theory", "failure"});
  std::string text = csv_row(heads);
  for (const ComparisonRow& row : comparison.rows) {
    std::vector<CsvCell> cells{comparison.model, row.policy, row.workload, row.utilization,
                               row.seeds};
    for (const auto& [name, value] : figures_of(row)) cells.emplace_back(value);
    cells.insert(cells.end(), {theory_of(comparison, row), row.failure});
    text += csv_row(cells);
  }
  return text;
}

std::string comparison_junit(const Comparison& comparison) {
  JunitSuite suite{"nilsim cleaner compare", comparison.seconds, {{"model", comparison.model}}};
  for (const auto& [name, value] : comparison.settings) suite.properties.emplace_back(name, value);
  for (const ComparisonRow& row : comparison.rows) {
    JunitCase& each = suite.cases.emplace_back(
        JunitCase{row.workload, fmt::format("{} at {:g}%", row.policy, 100 * row.utilization),
                  row.failure ? JunitCase::Outcome::kSkipped : JunitCase::Outcome::kPassed,
                  row.failure.value_or("")});
    for (const auto& [name, value] : figures_of(row)) {
      if (value) each.details += fmt::format("{} {:.4f}\n", name, *value);
    }
  }
  return junit(suite);
}

}  // namespace nilsim::report
