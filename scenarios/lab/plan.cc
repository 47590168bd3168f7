#include "scenarios/lab/plan.h"

#include <algorithm>
#include <bit>
#include <cmath>

#include <fmt/format.h>

#include "scenarios/lab/cleanerd_conf.h"
#include "scenarios/lab/theory.h"
#include "workloads/text.h"

namespace nilsim::lab {
namespace {

constexpr double kIdleCleanPercent = 3;

template <class T>
std::vector<T> each_once(const std::vector<T>& given, const std::vector<T>& usual) {
  std::vector<T> kept;
  for (const T& each : given.empty() ? usual : given) {
    if (std::ranges::find(kept, each) == kept.end()) kept.push_back(each);
  }
  return kept;
}

Result<> check_numbers(const CompareOptions& options) {
  const auto require = [](bool holds, std::string_view rule) {
    return holds ? Result<>() : fail(EINVAL, std::string(rule));
  };
  const uint32_t segment_blocks = options.blocks_per_segment.value_or(kShortestSegment);
  TRY(require(std::ranges::all_of(options.utilizations, [](double u) { return u > 0 && u < 1; }),
              "a utilisation is above 0 and below 1, such as 0.8 or 80%"));
  TRY(require(options.seeds > 0, "it takes at least one seed"));
  TRY(require(options.segments.value_or(kFewestSegments) >= kFewestSegments,
              "it takes at least 32 segments"));
  TRY(require(std::has_single_bit(segment_blocks) && segment_blocks >= kShortestSegment,
              "the blocks in a segment are a power of two, and at least 16"));
  TRY(require(options.burst_share > 0 && options.burst_share <= 1,
              "a burst is above 0% and at most 100% of the capacity"));
  TRY(require(options.rest_seconds > 0 && options.rest_seconds <= 86400,
              "a rest is longer than 0 and at most 24h"));
  TRY(require(options.warm_up.value_or(0) >= 0 && options.measure.value_or(1) > 0,
              "the warm-up cannot be negative, and something must be measured"));
  TRY(require(
      !options.snapshots || (options.snapshots->every_seconds > 0 && options.snapshots->kept > 0),
      "a snapshot schedule has an interval, and keeps at least one"));
  TRY(require(!options.snapshots || options.snapshots->every_seconds >= options.rest_seconds,
              "a snapshot is made only between bursts, so not more often than --rest"));
  const double protection = options.protection_seconds.value_or(0);
  TRY(require(protection >= 0 && protection <= UINT32_MAX,
              "the protection period is out of range"));
  return require(
      options.model == ModelKind::kEngine || (protection == 0 && !options.idle_clean_percent),
      "the ideal model has no protection period, and cleans only when it is full");
}

class Planner {
 public:
  explicit Planner(const CompareOptions& options) : options_(options) {}

  Result<Plan> plan() {
    TRY(read_config());
    std::vector<CleanerChoice> all;
    all.reserve(kCleanerKinds.size());
    for (const CleanerKindInfo& each : kCleanerKinds) all.push_back({each.kind});
    std::vector<CleanerChoice> policies = each_once(options_.policies, all);
    for (CleanerChoice& each : policies) {
      each = {each.kind,
              each.width,
              each.sorts_by_age || options_.sorts_by_age,
              options_.idle_clean_percent.value_or(kIdleCleanPercent),
              conf_.daemon,
              each.own};
    }
    std::vector<double> utilizations =
        each_once(options_.utilizations, is_ideal() ? std::vector{0.5, 0.6, 0.7, 0.75, 0.8, 0.9}
                                                    : std::vector{0.5, 0.6, 0.7, 0.8});
    std::ranges::sort(utilizations);
    std::vector<std::string> usual{"hot-cold"};
    if (is_ideal()) usual.insert(usual.begin(), "uniform");
    for (const std::string& name : each_once(options_.workloads, usual)) {
      const Source workload = TRY(load(name));
      for (const double utilization : utilizations)
        TRY(add_rows(workload, utilization, each_once(policies, {})));
      if (!workload.script && !options_.snapshots) add_theory(workload, utilizations);
    }
    describe();
    note_slow_schedule();
    return std::move(plan_);
  }

 private:
  bool is_ideal() const { return options_.model == ModelKind::kIdeal; }
  void note(std::string text) { plan_.comparison.notes.push_back(std::move(text)); }

  void note_slow_schedule() {
    const double warm_up_seconds =
        warm_up_of(options_) / options_.burst_share * options_.rest_seconds;
    const auto& schedule = options_.snapshots;
    if (!schedule ||
        schedule->every_seconds * static_cast<double>(schedule->kept) <= warm_up_seconds)
      return;
    note(
        fmt::format("the warm-up lasts {:g} hours, which ends before all {} snapshots are made; "
                    "try a longer --warm-up",
                    warm_up_seconds / 3600, schedule->kept));
  }

  Result<> read_config() {
    conf_.daemon.defers = !is_ideal();
    if (options_.config) conf_ = TRY(read_cleanerd_conf(*options_.config));
    for (const std::string& warning : conf_.warnings) note(warning);
    if (options_.config && is_ideal())
      note("of the configuration, the ideal model uses only mc_min_reclaimable_blocks");
    conf_.protection_seconds = options_.protection_seconds.value_or(conf_.protection_seconds);
    return {};
  }

  Result<Source> load(const std::string& name) {
    if (const auto own = options_.workload_texts.find(name); own != options_.workload_texts.end())
      return load_script(name, TRY(parse_file_events(own->second, name)));
    const auto* known = std::ranges::find(kPatternNames, workload::lower_case(name));
    if (known != kPatternNames.end())
      return Source{std::string(*known), static_cast<Pattern>(known - kPatternNames.begin())};
    std::error_code ignored;
    if (!std::filesystem::exists(name, ignored)) {
      return fail(EINVAL, fmt::format("{} (no file has that name, and the workloads are {})",
                                      workload::unknown_word("workload", name, kPatternNames),
                                      fmt::join(kPatternNames, ", ")));
    }
    return load_script(name, TRY(read_file_events(name)));
  }

  Result<Source> load_script(const std::string& name, const FileEvents& read) {
    Result<Script> script = Script::from(read.events);
    if (!script) return fail(EINVAL, fmt::format("{}: {}", name, script.error().message));
    if (!read.left_out.empty()) note(fmt::format("{}: left out {}", name, read.left_out));
    if (script->written_blocks() < uint64_t{3} * script->peak_blocks()) {
      note(name +
           " writes its files less than three times over. Repeated, its blocks die in the order "
           "that they were written, which flatters every policy");
    }
    return Source{name, {}, std::make_shared<Script>(std::move(*script))};
  }

  Result<> add_rows(const Source& workload, double utilization,
                    const std::vector<CleanerChoice>& policies) {
    auto [setup, data_blocks] = TRY(size_trial(options_, workload, utilization));
    setup.protection_seconds = static_cast<uint64_t>(std::ceil(conf_.protection_seconds));
    for (const CleanerChoice& policy : policies) {
      setup.cleaner = policy;
      plan_.rows.push_back({workload, utilization, data_blocks, setup});
    }
    if (workload.script) {
      note(fmt::format(
          "{} at {:g}%: {} segments of {} blocks; {:.0f}% of the data is its own, and "
          "the rest never changes",
          workload.name, 100 * utilization, setup.shape.segments, setup.shape.blocks_per_segment,
          100.0 * workload.script->peak_blocks() / data_blocks));
    }
    return {};
  }

  void add_theory(const Source& workload, const std::vector<double>& utilizations) {
    constexpr int kSteps = 40;
    const double low = std::max(utilizations.front() - 0.02, utilizations.front() / 2);
    const double high = std::min(utilizations.back() + 0.02, (1 + utilizations.back()) / 2);
    std::vector<double> places = utilizations;
    for (int step = 0; step <= kSteps; ++step)
      places.push_back(std::round((low + (high - low) * step / kSteps) * 1e6) / 1e6);
    std::ranges::sort(places);
    TheoryCurve curve{workload.name};
    for (const double place : each_once(places, {})) {
      const std::optional<double> value = oldest_first_theory(workload.pattern, place);
      if (value) curve.points.push_back({place, *value});
    }
    if (!curve.points.empty()) plan_.comparison.theory.push_back(std::move(curve));
  }

  void describe() {
    plan_.comparison.model = is_ideal() ? "ideal" : "engine";
    const auto add = [&](std::string name, std::string value) {
      plan_.comparison.settings.push_back({std::move(name), std::move(value)});
    };
    if (std::ranges::any_of(plan_.rows, [](const auto& row) { return !row.workload.script; })) {
      const Shape shape = usual_shape(options_);
      add("volume", fmt::format("{} segments of {} blocks of 4 KiB", shape.segments,
                                shape.blocks_per_segment));
    }
    add("writes", fmt::format("{:.3g}% of the capacity every {:g} s", 100 * options_.burst_share,
                              options_.rest_seconds));
    add("length", fmt::format("{:g} capacities to warm up, and {:g} measured", warm_up_of(options_),
                              measure_of(options_)));
    add("snapshots", options_.snapshots
                         ? fmt::format("one every {:g} s, and {} kept",
                                       options_.snapshots->every_seconds, options_.snapshots->kept)
                         : "none");
    if (!is_ideal()) add("protection", fmt::format("{:g} s", conf_.protection_seconds));
    if (options_.config) add("config", options_.config->string());
    add("seeds", fmt::format("{} from {}", options_.seeds, options_.first_seed));
  }

  const CompareOptions& options_;
  CleanerdConf conf_;
  Plan plan_;
};

}  // namespace

Result<Plan> make_plan(const CompareOptions& options) {
  TRY(check_numbers(options));
  return Planner(options).plan();
}

}  // namespace nilsim::lab
