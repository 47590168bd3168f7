// nilsim cleaner compare.
#include <unistd.h>

#include <charconv>
#include <cmath>
#include <ranges>
#include <thread>

#include <fmt/format.h>

#include "cli/interrupt.h"
#include "cli/search.h"
#include "reports/comparison_html.h"
#include "reports/comparison_text.h"
#include "scenarios/lab/compare.h"
#include "scenarios/lab/traffic.h"
#include "scenarios/setting_names.h"
#include "workloads/text.h"

namespace nilsim::cli {
namespace {

struct CompareArguments {
  lab::CompareOptions options{.threads = std::max(std::thread::hardware_concurrency(), 1U)};
  std::optional<Format> format;
  std::optional<std::filesystem::path> out;
};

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

std::string rendered(const lab::Comparison& comparison, Format format) {
  if (format == Format::kJson) return report::comparison_json(comparison);
  if (format == Format::kCsv) return report::comparison_csv(comparison);
  if (format == Format::kJunit) return report::comparison_junit(comparison);
  return report::comparison_text(comparison);
}

Result<Exit> run_comparison(CompareArguments& arguments) {
  if (isatty(STDERR_FILENO) == 1) {
    arguments.options.on_progress = [](uint64_t done, uint64_t total) {
      fmt::print(stderr, "\r{}\x1B[K",
                 done < total ? fmt::format("{} of {} trials", done, total) : "");
    };
  }
  catch_interrupt();
  arguments.options.is_interrupted = is_interrupted;
  const lab::Comparison comparison = TRY(lab::compare(arguments.options));
  TRY(print(rendered(comparison, arguments.format.value_or(Format::kText))));
  if (!arguments.out || is_interrupted()) return unless_interrupted(Exit::kNothingFound);
  TRY(save_report(*arguments.out / "comparison.html", report::comparison_html(comparison)));
  for (const auto& [name, format] : {std::pair{"comparison.json", Format::kJson},
                                     {"comparison.csv", Format::kCsv},
                                     {"comparison.xml", Format::kJunit}})
    TRY(save_report(*arguments.out / name, rendered(comparison, format)));
  return Exit::kNothingFound;
}

std::string policy_names() {
  std::string names;
  for (const CleanerKindInfo& each : kCleanerKinds)
    names += fmt::format("{}{}, ", each.name, each.usual_width > 0 ? "[:N]" : "");
  return names;
}

}  // namespace

Command cleaner_command() {
  const auto arguments = std::make_shared<CompareArguments>();
  lab::CompareOptions& options = arguments->options;
  Command compare{
      "compare", "Measure cleaner policies on the same workloads, in steady state",
      with_format_options(
          {value("--model", "NAME", "engine, or ideal for data blocks alone (engine)",
                 options.model, parse_model),
           list("--policy", policy_names() + "each with +age-sort if wanted (all)",
                options.policies, scenario::parse_cleaner),
           list("--workload",
                fmt::format("{}, or a workload file or fio iolog (the model's)",
                            fmt::join(lab::kPatternNames, ", ")),
                options.workloads, any_word),
           list("--utilization,--utilisation",
                "Shares of the capacity that files and snapshots hold, such as 0.8 or 80% (the "
                "model's)",
                options.utilizations, parse_share),
           flag("--age-sort", "Every policy writes survivors oldest first", options.sorts_by_age),
           value("--snapshots", "2h:2",
                 "How often a snapshot is made, and how many are kept (none)", options.snapshots,
                 parse_schedule),
           value("--config", "FILE",
                 "A nilfs_cleanerd.conf, for timestamp and the protection period", options.config,
                 any_word),
           value("--protection", "1h", "The protection period, or 0 (1h)",
                 options.protection_seconds, parse_period),
           value("--idle-clean", "3%", "What all but timestamp keep clean beyond the reserve (3%)",
                 options.idle_clean_percent, parse_percent),
           value("--segments", "N", "Segments in the volume (the model's)", options.segments,
                 number(0, UINT32_MAX)),
           value("--segment-blocks", "N", "Blocks of 4 KiB in a segment (the model's)",
                 options.blocks_per_segment, number(0, 1U << 20U)),
           value("--burst", "2%", "The share of the capacity written between rests (1/64)",
                 options.burst_share, parse_share),
           value("--rest", "30m", "The time between bursts (30m)", options.rest_seconds,
                 parse_duration),
           value("--warm-up", "N", "Capacities written before measuring (the model's)",
                 options.warm_up, parse_real),
           value("--measure", "N", "Capacities written while measuring (the model's)",
                 options.measure, parse_real),
           value("--seed", "N", "The first seed (1)", options.first_seed, number()),
           value("--seeds", "COUNT", "How many seeds (3)", options.seeds, number(1, 10'000)),
           value("-j,--jobs", "N", "Threads (one for each core)", options.threads, number(1, 1024)),
           value("--out", "DIR", "Where the report goes, as HTML, JSON, CSV and JUnit XML",
                 arguments->out, any_word)},
          arguments->format),
      [arguments] { return run_comparison(*arguments); }};
  return {"cleaner", "The cleaner laboratory", {}, {}, {std::move(compare)}};
}

}  // namespace nilsim::cli
