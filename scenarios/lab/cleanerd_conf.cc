#include "scenarios/lab/cleanerd_conf.h"

#include <algorithm>
#include <charconv>
#include <cmath>
#include <optional>

#include <fmt/core.h>

#include "workloads/text.h"

namespace nilsim::lab {
namespace {

using workload::Parsed;
using workload::refuse;

constexpr uint64_t kMostSegmentsInCall = 32;

// A number that is not negative, and what follows it.
std::optional<std::pair<double, std::string>> split_number(std::string_view word) {
  double value = 0;
  const char* const last = word.end();
  const auto [end, error] = std::from_chars(word.begin(), last, value, std::chars_format::fixed);
  if (error != std::errc() || !std::isfinite(value) || value < 0) return std::nullopt;
  return std::pair(value, workload::lower_case({end, last}));
}

Parsed<void> parse_seconds(std::string_view word, double& into) {
  const auto number = split_number(word);
  if (!number || !number->second.empty() || number->first > UINT32_MAX)
    return refuse(fmt::format("'{}' is not a number of seconds", word));
  into = number->first;
  return {};
}

Parsed<void> parse_amount(std::string_view word, CleanerAmount& into) {
  using Unit = CleanerAmount::Unit;
  const auto bad = [&] {
    return refuse(fmt::format("'{}' is not a count, a percentage or a size such as 100M", word));
  };
  const auto number = split_number(word);
  if (!number) return bad();
  const auto& [value, suffix] = *number;
  if (suffix.empty() || suffix == "%") {
    if (suffix == "%" && value > 100) return refuse(fmt::format("'{}' is more than all", word));
    into = {value, suffix.empty() ? Unit::kCount : Unit::kPercent};
    return {};
  }
  const size_t power = std::string_view("kmgtpe").find(suffix[0]);
  const std::string rest = suffix.substr(1);
  if (power == std::string_view::npos || (!rest.empty() && rest != "b" && rest != "ib"))
    return bad();
  into = {value * std::pow(rest == "b" ? 1000 : 1024, power + 1), Unit::kBytes};
  return {};
}

class ConfParser {
 public:
  ConfParser() { conf.daemon.defers = false; }

  Parsed<void> take(std::span<const std::string> words) {
    const std::string keyword = workload::lower_case(words[0]);
    if (keyword == "use_set_suinfo" || keyword == "use_mmap") {
      conf.daemon.defers |= keyword == "use_set_suinfo";
      return words.size() == 1 ? Parsed<void>() : refuse(keyword + " takes no value");
    }
    const auto setting = std::ranges::find(settings_, keyword, &Setting::first);
    if (setting == settings_.end()) {
      std::vector<std::string_view> names{"use_set_suinfo", "use_mmap"};
      for (const Setting& each : settings_) names.push_back(each.first);
      return refuse(workload::unknown_word("keyword", words[0], names));
    }
    if (words.size() != 2) return refuse(keyword + " takes one value");
    return setting->second(words[1]).map_error(
        [&](const std::string& why) { return keyword + ": " + why; });
  }

  CleanerdConf conf;

 private:
  using Reader = std::function<Parsed<void>(std::string_view)>;
  using Setting = std::pair<std::string_view, Reader>;

  static Reader seconds(double& into) {
    return [&into](std::string_view word) { return parse_seconds(word, into); };
  }
  static Reader amount(CleanerAmount& into) {
    return [&into](std::string_view word) { return parse_amount(word, into); };
  }
  Reader segments(uint64_t& into) {
    return [this, &into](std::string_view word) {
      return workload::parse_number(word).map([&](uint64_t count) {
        into = std::min(count, kMostSegmentsInCall);
        if (into < count)
          conf.warnings.push_back(
              fmt::format("a call cleans at most {} segments, not {}", into, count));
      });
    };
  }
  static Parsed<void> policy(std::string_view word) {
    if (workload::lower_case(word) == "timestamp") return {};
    return refuse(fmt::format("nilfs_cleanerd has only timestamp, not '{}'", word));
  }

  std::vector<Setting> settings_{
      {"protection_period", seconds(conf.protection_seconds)},
      {"min_clean_segments", amount(conf.daemon.min_clean)},
      {"max_clean_segments", amount(conf.daemon.max_clean)},
      {"clean_check_interval", seconds(conf.daemon.check_seconds)},
      {"selection_policy", policy},
      {"nsegments_per_clean", segments(conf.daemon.usual.segments)},
      {"mc_nsegments_per_clean", segments(conf.daemon.urgent.segments)},
      {"cleaning_interval", seconds(conf.daemon.usual.interval_seconds)},
      {"mc_cleaning_interval", seconds(conf.daemon.urgent.interval_seconds)},
      {"min_reclaimable_blocks", amount(conf.daemon.usual.min_reclaimable)},
      {"mc_min_reclaimable_blocks", amount(conf.daemon.urgent.min_reclaimable)},
      {"retry_interval", seconds(conf.daemon.retry_seconds)},
      {"log_priority", [](std::string_view) { return Parsed<void>(); }}};
};

}  // namespace

Result<CleanerdConf> read_cleanerd_conf(const std::filesystem::path& path) {
  const auto lines = workload::read_lines(path);
  if (!lines) return fail(EINVAL, lines.error());
  ConfParser parser;
  for (const workload::Line& line : *lines) {
    const std::string where = fmt::format("{}:{}: ", path.string(), line.number);
    const size_t warnings = parser.conf.warnings.size();
    const Parsed<void> taken = parser.take(line.words);
    if (!taken) return fail(EINVAL, where + taken.error());
    if (parser.conf.warnings.size() > warnings) parser.conf.warnings.back().insert(0, where);
  }
  return std::move(parser.conf);
}

}  // namespace nilsim::lab
