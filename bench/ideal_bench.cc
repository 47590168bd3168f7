// The cleaner laboratory's ideal model, beside the least that any such simulation could do.
#include "bench/support.h"
#include "scenarios/lab/sizing.h"
#include "workloads/random.h"

namespace nilsim::bench {
namespace {

const lab::CompareOptions kIdeal{.model = lab::ModelKind::kIdeal};

// One 32-bit number for each block of the volume, with the model's own generator and no division.
void bare_updates(benchmark::State& state) {
  constexpr int kUpdates = 1 << 20;
  std::vector<uint32_t> array(lab::usual_shape(kIdeal).blocks());
  workload::Random random(1, workload::Stream::kWorkload);
  for ([[maybe_unused]] const auto each : state) {
    for (int i = 0; i < kUpdates; ++i)
      ++array[((random.next() & UINT32_MAX) * array.size()) >> 32U];
    benchmark::DoNotOptimize(array.data());
    benchmark::ClobberMemory();
  }
  state.SetItemsProcessed(state.iterations() * kUpdates);
}
BENCHMARK(bare_updates)->Apply(repeated);

// A whole trial, with its set-up and its measuring, on uniform writes at 80%.
void ideal_writes(benchmark::State& state, CleanerChoice::Kind policy) {
  lab::CompareOptions options = kIdeal;
  options.measure = lab::warm_up_of(options) + lab::measure_of(options);
  options.warm_up = 0;
  const lab::Source source{};
  lab::Sizing sizing = must(size_trial(options, source, 0.8));
  sizing.setup.cleaner = {.kind = policy, .daemon = {.defers = false}};
  int64_t written = 0;
  for ([[maybe_unused]] const auto each : state) {
    const auto traffic = source.traffic(sizing.data_blocks, 1);
    written += static_cast<int64_t>(must(run_trial(sizing.setup, *traffic)).work.written);
  }
  state.SetItemsProcessed(written);
}
BENCHMARK_CAPTURE(ideal_writes, timestamp, CleanerChoice::Kind::kTimestamp)->Apply(repeated);
BENCHMARK_CAPTURE(ideal_writes, greedy, CleanerChoice::Kind::kGreedy)->Apply(repeated);
BENCHMARK_CAPTURE(ideal_writes, patient, CleanerChoice::Kind::kPatient)->Apply(repeated);

void default_comparison(benchmark::State& state) {
  for ([[maybe_unused]] const auto each : state) must(lab::compare({.threads = 2}));
}
BENCHMARK(default_comparison)->Iterations(1)->UseRealTime()->Unit(benchmark::kSecond);

}  // namespace
}  // namespace nilsim::bench
