#include "scenarios/lab/compare.h"

#include <atomic>
#include <mutex>
#include <thread>

#include <fmt/core.h>

#include "scenarios/cases/setting_names.h"
#include "scenarios/lab/figures.h"
#include "scenarios/lab/plan.h"
#include "scenarios/stopwatch.h"
#include "simdisk/sim_disk.h"

namespace nilsim::lab {
namespace {

Outcomes run_side_by_side(const Plan& plan, const CompareOptions& options) {
  Outcomes outcomes(plan.rows.size() * options.seeds);
  std::atomic<size_t> next = 0;
  std::mutex mutex;
  uint64_t done = 0;
  const auto work = [&] {
    while (!options.is_interrupted || !options.is_interrupted()) {
      const size_t index = next++;
      if (index >= outcomes.size()) return;
      outcomes[index] = run_planned_trial(plan, options, index);
      const std::scoped_lock lock(mutex);
      if (options.on_progress) options.on_progress(++done, outcomes.size());
    }
  };
  {
    std::vector<std::jthread> helpers;
    for (size_t i = 1; i < std::min<size_t>(options.threads, outcomes.size()); ++i)
      helpers.emplace_back(work);
    work();
  }
  outcomes.resize(std::min(next.load(), outcomes.size()));
  return outcomes;
}

Result<> add_row(const PlannedRow& planned, std::span<const Result<Measurement>> outcomes,
                 Comparison& comparison) {
  ComparisonRow& row = comparison.rows.emplace_back(
      ComparisonRow{scenario::name_of(planned.setup.cleaner), planned.workload.name,
                    planned.utilization, outcomes.size()});
  const std::string title =
      fmt::format("{} on {} at {:g}%", row.policy, row.workload, 100 * row.utilization);
  std::vector<Measurement> seeds;
  for (const Result<Measurement>& each : outcomes) {
    if (!each && each.error().code != ENOSPC)
      return fail(each.error().code, fmt::format("{}: {}", title, each.error().describe()));
    if (each) seeds.push_back(*each);
    comparison.digest = simdisk::hash_pair(comparison.digest, each ? each->work.written : 0);
  }
  if (seeds.size() < outcomes.size()) {
    row.failure = fmt::format("out of space with {} of {} seeds", outcomes.size() - seeds.size(),
                              outcomes.size());
    return {};
  }
  add_figures(row, planned.setup, seeds);
  if (is_drifting(seeds))
    comparison.notes.push_back(title + " was not steady; try a longer --warm-up or --measure");
  return {};
}

}  // namespace

Result<Measurement> run_planned_trial(const Plan& plan, const CompareOptions& options,
                                      size_t index) {
  const PlannedRow& row = plan.rows.at(index / options.seeds);
  TrialSetup setup = row.setup;
  setup.seed = options.first_seed + index % options.seeds;
  try {
    return run_trial(setup, *row.workload.traffic(row.data_blocks, setup.seed));
  } catch (const std::bad_alloc&) {
    return fail(ENOMEM, "there is not enough memory for this volume");
  }
}

Result<Comparison> conclude(Plan plan, const CompareOptions& options, const Outcomes& outcomes) {
  const size_t rows = outcomes.size() / options.seeds;
  if (rows < plan.rows.size()) {
    plan.comparison.notes.push_back(
        fmt::format("interrupted: these are {} of the {} rows", rows, plan.rows.size()));
  }
  for (size_t i = 0; i < rows; ++i)
    TRY(add_row(plan.rows.at(i), std::span(outcomes).subspan(i * options.seeds, options.seeds),
                plan.comparison));
  return std::move(plan.comparison);
}

Result<Comparison> compare(const CompareOptions& options) {
  const scenario::Stopwatch stopwatch;
  const Plan plan = TRY(make_plan(options));
  Comparison comparison = TRY(conclude(plan, options, run_side_by_side(plan, options)));
  comparison.seconds = stopwatch.seconds();
  return comparison;
}

}  // namespace nilsim::lab
