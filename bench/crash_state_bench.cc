// The crash states of one fixed workload, so that a change to the generator moves no figure here.
#include "bench/small_volume.h"
#include "bench/support.h"
#include "scenarios/run.h"
#include "simdisk/crash_states.h"

namespace nilsim::bench {
namespace {

constexpr uint64_t kFaultSeed = 1;

std::unique_ptr<scenario::Execution> execute_fixed_workload() {
  using workload::Kind;
  const FileSet files;
  workload::Workload operations;
  for (uint64_t file = 0; file < files.count; ++file) {
    const std::string path = FileSet::path(file);
    operations.push_back({.kind = Kind::kCreate, .path = path, .mode = 0644});
    operations.push_back({.kind = Kind::kWrite,
                          .path = path,
                          .length = files.contents(file).size(),
                          .fill = operations.size()});
  }
  operations.push_back({.kind = Kind::kSync});
  for (uint64_t file = 0; file < files.count; ++file) {
    const std::string path = FileSet::path(file);
    operations.push_back({.kind = Kind::kWrite,
                          .path = path,
                          .offset = 100,
                          .length = 1000,
                          .fill = operations.size()});
    operations.push_back({.kind = file % 2 == 0 ? Kind::kFsync : Kind::kFdatasync, .path = path});
  }

  scenario::Executed executed = must(
      scenario::execute({.size_bytes = kSmallVolumeBytes, .mkfs = small_geometry()}, operations));
  NILSIM_ASSERT(!executed.violation && executed.execution->failures().count == 0);
  return std::move(executed.execution);
}

void crash_state_build(benchmark::State& state) {
  const auto execution = execute_fixed_workload();
  const simdisk::Trace& trace = execution->disk().trace();
  int64_t plans = 0;
  while (state.KeepRunning()) {
    simdisk::CrashStates states(execution->base(), trace);
    simdisk::for_each_crash_plan(trace, {}, kFaultSeed, [&](const simdisk::CrashPlan& plan) {
      must(states.build(plan));
      ++plans;
      return true;
    });
  }
  state.SetItemsProcessed(plans);
}

void crash_state_judge(benchmark::State& state) {
  const auto execution = execute_fixed_workload();
  const scenario::RunOptions options{.reuse = state.range(0) != 0};
  uint64_t states = 0;
  while (state.KeepRunning()) {
    const auto result = must(scenario::search_crashes(*execution, {}, kFaultSeed, options));
    NILSIM_ASSERT(!result.violation);
    states += result.totals.crash_states;
  }
  state.SetItemsProcessed(static_cast<int64_t>(states));
}

BENCHMARK(crash_state_build)->Apply(repeated);
BENCHMARK(crash_state_judge)->ArgName("reuse")->Arg(1)->Arg(0)->Apply(repeated);

}  // namespace
}  // namespace nilsim::bench
