// Runs the benchmarks and judges how their costs grow. Ratios from one run, unlike times, carry
// over from one machine to another.
#include <algorithm>
#include <array>
#include <cstdio>
#include <map>

#include <benchmark/benchmark.h>
#include <fmt/core.h>

namespace nilsim::bench {
namespace {

struct GrowthLimit {
  const char* what;
  const char* small;
  const char* large;
  double most;
};

constexpr auto kGrowthLimits = std::to_array<GrowthLimit>({
    {"directory of 500,000 entries / 50,000", "directory/entries:50000", "directory/entries:500000",
     15},
    {"check of 10 GiB, 1,000 checkpoints / 1 GiB, 100", "check/GiB:1", "check/GiB:10", 12},
    {"opening 1 TiB / 256 MiB", "open_and_list/MiB:256", "open_and_list/MiB:1048576", 2},
});
constexpr double kCheckerMostMebibytes = 1024;
constexpr double kIdealMostSlowdown = 4;
constexpr double kComparisonMostSeconds = 60;

class Judge final : public benchmark::ConsoleReporter {
 public:
  Judge() : ConsoleReporter(OO_None) {}

  void ReportRuns(const std::vector<Run>& runs) override {
    for (const Run& run : runs) {
      if (run.run_type != Run::RT_Iteration) continue;
      ConsoleReporter::ReportRuns({run});
      const std::string name = run.run_name.function_name + "/" + run.run_name.args;
      double& least = least_cpu_time_.try_emplace(name, run.GetAdjustedCPUTime()).first->second;
      least = std::min(least, run.GetAdjustedCPUTime());
      if (const auto rate = run.counters.find("items_per_second"); rate != run.counters.end()) {
        double& best = best_rates_[run.run_name.function_name];
        best = std::max(best, rate->second.value);
      }
      if (name == "default_comparison/") comparison_seconds_ = run.GetAdjustedRealTime();
      if (const auto peak = run.counters.find("peak_MiB"); peak != run.counters.end()) {
        peak_mebibytes_ = std::max(peak_mebibytes_, peak->second.value);
      }
    }
  }

  // Passes over what --benchmark_filter left out.
  bool print_verdicts() const {
    bool all_hold = true;
    const auto verdict = [&](const char* what, double value, double most) {
      fmt::print("{:<50}{:>8.2f}  at most {:<6}{}\n", what, value, most,
                 value <= most ? "ok" : "MISSED");
      all_hold = all_hold && value <= most;
    };
    fmt::print("\n");
    for (const auto& [what, small, large, most] : kGrowthLimits) {
      if (!least_cpu_time_.contains(small) || !least_cpu_time_.contains(large)) continue;
      verdict(what, least_cpu_time_.at(large) / least_cpu_time_.at(small), most);
    }
    if (peak_mebibytes_ > 0) {
      verdict("the checker's peak memory in MiB", peak_mebibytes_, kCheckerMostMebibytes);
    }
    for (const auto& [name, rate] : best_rates_) {
      if (!name.starts_with("ideal_writes") || !best_rates_.contains("bare_updates")) continue;
      verdict(("bare_updates / " + name).c_str(), best_rates_.at("bare_updates") / rate,
              kIdealMostSlowdown);
    }
    if (comparison_seconds_ > 0)
      verdict("the default comparison in seconds", comparison_seconds_, kComparisonMostSeconds);
    return all_hold;
  }

 private:
  std::map<std::string, double> least_cpu_time_;
  std::map<std::string, double> best_rates_;
  double comparison_seconds_ = 0;
  double peak_mebibytes_ = 0;
};

}  // namespace
}  // namespace nilsim::bench

int main(int count, char** words) {
  try {
    benchmark::Initialize(&count, words);
    if (benchmark::ReportUnrecognizedArguments(count, words)) return 2;
    nilsim::bench::Judge judge;
    if (benchmark::RunSpecifiedBenchmarks(&judge) == 0) return 2;
    return judge.print_verdicts() ? 0 : 1;
  } catch (const std::exception& error) {
    std::fprintf(stderr, "nilsim_bench: %s\n", error.what());
    return 2;
  }
}
