// Prints nilsim's speed beside Linux's, and judges it against the targets.
#include <algorithm>
#include <array>
#include <cstdio>

#include <fmt/core.h>

#include "bench/speed.h"

namespace nilsim::bench {
namespace {

struct Target {
  enum class Bound { kAtLeast, kAtMost, kUnder };

  const char* what;
  double value;
  Bound bound;
  double limit;

  bool is_met() const {
    if (bound == Bound::kAtLeast) return value >= limit;
    return bound == Bound::kAtMost ? value <= limit : value < limit;
  }
};

double mean_per_state(const TimedCampaign& campaign, uint64_t scenario::Totals::* sum) {
  return static_cast<double>(campaign.totals.*sum) /
         static_cast<double>(campaign.totals.crash_states);
}

double live_bytes(const TimedCampaign& campaign) {
  return mean_per_state(campaign, &scenario::Totals::live_bytes_over_states);
}

double peak_mebibytes(const TimedCampaign& campaign) {
  return static_cast<double>(campaign.peak_resident_bytes) / (1U << 20U);
}

void print_figures(const Speeds& speeds) {
  fmt::print(
      "Baseline: {:.0f} rounds a second of mounting, reading {} files of {} bytes in all, and\n"
      "unmounting. Linux {} under User Mode Linux, which is slower than a native kernel.\n\n",
      speeds.baseline.rounds_per_second, speeds.baseline_files.count,
      speeds.baseline_files.total_bytes, speeds.baseline.kernel_release);

  fmt::print("{:<28}{:>6}{:>9}{:>9}{:>10}{:>7}{:>12}{:>10}\n",
             fmt::format("Profile small, best of {}", speeds.passes), "seeds", "states", "seconds",
             "states/s", "files", "live bytes", "peak MiB");
  const auto row = [](const char* what, const TimedCampaign& each) {
    fmt::print("{:<28}{:>6}{:>9}{:>9.3f}{:>10.0f}{:>7.1f}{:>12.0f}{:>10.1f}\n", what,
               each.totals.runs, each.totals.crash_states, each.seconds, each.states_per_second(),
               mean_per_state(each, &scenario::Totals::files_over_states), live_bytes(each),
               peak_mebibytes(each));
  };
  row("one thread", speeds.one_thread);
  row("two threads", speeds.two_threads);
  row("--no-reuse", speeds.no_reuse);
  row("ten times the length", speeds.long_workloads);
  row("its seeds, the usual length", speeds.usual_workloads);
  fmt::print("Files and live bytes are means over the crash states.\n\n");
}

bool print_verdicts(const Speeds& speeds) {
  using enum Target::Bound;
  const double baseline = speeds.baseline.rounds_per_second;
  const double one_thread = speeds.one_thread.states_per_second();
  const auto targets = std::to_array<Target>({
      {"one thread / baseline", one_thread / baseline, kAtLeast, 100},
      {"--no-reuse / baseline", speeds.no_reuse.states_per_second() / baseline, kAtLeast, 25},
      {"two threads / one", speeds.two_threads.states_per_second() / one_thread, kAtLeast, 1.8},
      {"peak MiB a thread",
       std::max({peak_mebibytes(speeds.one_thread), peak_mebibytes(speeds.two_threads) / 2,
                 peak_mebibytes(speeds.no_reuse), peak_mebibytes(speeds.long_workloads)}),
       kUnder, 256},
      {"time at ten times the length / usual",
       speeds.long_workloads.seconds / speeds.usual_workloads.seconds, kAtMost, 15},
      {"live KB a crash state",
       std::min(live_bytes(speeds.one_thread), live_bytes(speeds.no_reuse)) / 1000, kAtLeast, 128},
  });

  constexpr std::array kBoundNames{"at least", "at most", "under"};
  for (const Target& each : targets) {
    fmt::print("{:<38}{:>8.2f}  {:>8} {:<6}{}\n", each.what, each.value,
               kBoundNames.at(static_cast<size_t>(each.bound)), each.limit,
               each.is_met() ? "ok" : "MISSED");
  }
  return std::ranges::all_of(targets, &Target::is_met);
}

}  // namespace
}  // namespace nilsim::bench

int main(int count, char** /*words*/) {
  try {
    if (count > 1) throw std::runtime_error("takes no arguments");
    std::fputs("Measuring for up to a minute; keep the machine idle.\n", stderr);
    const nilsim::bench::Speeds speeds = nilsim::bench::measure_speeds();
    nilsim::bench::print_figures(speeds);
    return nilsim::bench::print_verdicts(speeds) ? 0 : 1;
  } catch (const std::exception& error) {
    std::fprintf(stderr, "nilsim_speed: %s\n", error.what());
    return 2;
  }
}
