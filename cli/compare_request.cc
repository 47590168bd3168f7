#include "cli/compare_request.h"

#include <charconv>
#include <cmath>
#include <ranges>
#include <thread>

#include <fmt/format.h>

#include "cli/search.h"
#include "reports/comparison_html.h"
#include "reports/comparison_text.h"
#include "scenarios/cases/setting_names.h"
#include "scenarios/lab/traffic.h"
#include "workloads/text.h"

namespace nilsim::cli {
namespace {

// Takes words with commas between them, in one argument or several.
template <class T, class Parse>
Option list(std::string names, std::string help, std::vector<T>& target, Parse parse) {
  const auto take = [&target, parse](const std::string& words) -> Result<> {
    std::error_code ignored;
    const bool is_file = std::is_same_v<T, std::string> && std::filesystem::exists(words, ignored);
    if (words.empty()) return fail(EINVAL, "the list is empty");
    for (const auto word : std::views::split(words, is_file ? '\0' : ','))
      target.push_back(TRY(parse(std::string(word.begin(), word.end()))));
    return {};
  };
  return {std::move(names), "a,b", std::move(help), Option::Arity::kMany, take};
}

Result<double> parse_real(std::string_view word) {
  double value = 0;
  const auto [end, error] = std::from_chars(word.begin(), word.end(), value);
  if (error == std::errc() && end == word.end() && std::isfinite(value) && value >= 0) return value;
  return fail(EINVAL, fmt::format("'{}' is not a number of 0 or more", word));
}

Result<double> parse_share(std::string_view word) {
  const bool is_percent = word.ends_with('%');
  const Result<double> value = parse_real(word.substr(0, word.size() - (is_percent ? 1 : 0)));
  if (value && *value <= (is_percent ? 100 : 1)) return is_percent ? *value / 100 : *value;
  return fail(EINVAL, fmt::format("'{}' is not a share, such as 0.8 or 80%", word));
}

Result<double> parse_percent(std::string_view word) { return 100 * TRY(parse_share(word)); }

Result<double> parse_period(const std::string& word) {
  return word == "0" || word == "0s" ? 0 : parse_duration(word);
}

Result<lab::ModelKind> parse_model(const std::string& word) {
  if (workload::lower_case(word) == "engine") return lab::ModelKind::kEngine;
  if (workload::lower_case(word) == "ideal") return lab::ModelKind::kIdeal;
  return fail(EINVAL, fmt::format("'{}' is no model; there are engine and ideal", word));
}

Result<std::optional<lab::SnapshotSchedule>> parse_schedule(const std::string& word) {
  if (workload::lower_case(word) == "none") return std::nullopt;
  const size_t colon = word.find(':');
  const Result<double> every = parse_duration(word.substr(0, colon));
  const Result<uint64_t> kept =
      number(1, 1'000'000)(colon == std::string::npos ? "" : word.substr(colon + 1));
  if (every && kept) return lab::SnapshotSchedule{*every, *kept};
  return fail(EINVAL, fmt::format("'{}' is no schedule; 2h:3 makes a snapshot every two hours and "
                                  "keeps three (the units are s, m and h)",
                                  word));
}

std::string policy_names() {
  std::string names;
  for (const CleanerKindInfo& each : kCleanerKinds)
    names += fmt::format("{}{}, ", each.name, each.usual_width > 0 ? "[:N]" : "");
  return names;
}

}  // namespace

CompareRequest::CompareRequest()
    : comparing{.threads = std::max(std::thread::hardware_concurrency(), 1U)} {}

std::vector<Option> CompareRequest::options() {
  return {
      value("--model", "NAME", "engine, or ideal for data blocks alone (engine)", comparing.model,
            parse_model),
      list("--policy", policy_names() + "each with +age-sort if wanted (all)", comparing.policies,
           scenario::parse_cleaner),
      list("--workload",
           fmt::format("{}, or a workload file or fio iolog (the model's)",
                       fmt::join(lab::kPatternNames, ", ")),
           comparing.workloads, any_word),
      list("--utilization,--utilisation",
           "Shares of the capacity that files and snapshots hold, such as 0.8 or 80% (the "
           "model's)",
           comparing.utilizations, parse_share),
      flag("--age-sort", "Every policy writes survivors oldest first", comparing.sorts_by_age),
      value("--snapshots", "2h:2", "How often a snapshot is made, and how many are kept (none)",
            comparing.snapshots, parse_schedule),
      value("--config", "FILE", "A nilfs_cleanerd.conf, for timestamp and the protection period",
            comparing.config, any_word),
      value("--protection", "1h", "The protection period, or 0 (1h)", comparing.protection_seconds,
            parse_period),
      value("--idle-clean", "3%", "What all but timestamp keep clean beyond the reserve (3%)",
            comparing.idle_clean_percent, parse_percent),
      value("--segments", "N", "Segments in the volume (the model's)", comparing.segments,
            number(0, UINT32_MAX)),
      value("--segment-blocks", "N", "Blocks of 4 KiB in a segment (the model's)",
            comparing.blocks_per_segment, number(0, 1U << 20U)),
      value("--burst", "2%", "The share of the capacity written between rests (1/64)",
            comparing.burst_share, parse_share),
      value("--rest", "30m", "The time between bursts (30m)", comparing.rest_seconds,
            parse_duration),
      value("--warm-up", "N", "Capacities written before measuring (the model's)",
            comparing.warm_up, parse_real),
      value("--measure", "N", "Capacities written while measuring (the model's)", comparing.measure,
            parse_real),
      value("--seed", "N", "The first seed (1)", comparing.first_seed, number()),
      value("--seeds", "COUNT", "How many seeds (3)", comparing.seeds, number(1, 10'000)),
      value("-j,--jobs", "N", "Threads (one for each core)", comparing.threads, number(1, 1024)),
      value("--out", "DIR", "Where the report goes, as HTML, JSON, CSV and JUnit XML", out,
            any_word)};
}

Result<> CompareRequest::leave_reports(const lab::Comparison& comparison) const {
  if (!out) return {};
  TRY(save_report(*out / "comparison.html", report::comparison_html(comparison)));
  for (const auto& [name, format] : {std::pair{"comparison.json", Format::kJson},
                                     {"comparison.csv", Format::kCsv},
                                     {"comparison.xml", Format::kJunit}})
    TRY(save_report(*out / name, rendered(comparison, format)));
  return {};
}

std::string rendered(const lab::Comparison& comparison, Format format) {
  if (format == Format::kJson) return report::comparison_json(comparison);
  if (format == Format::kCsv) return report::comparison_csv(comparison);
  if (format == Format::kJunit) return report::comparison_junit(comparison);
  return report::comparison_text(comparison);
}

}  // namespace nilsim::cli
