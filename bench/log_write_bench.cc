// Writing a file's blocks and committing them, to a disk in memory.
#include "bench/small_volume.h"
#include "bench/support.h"
#include "simdisk/overlay.h"

namespace nilsim::bench {
namespace {

// So few that the log never wraps, which keeps the cleaner out of the figure.
constexpr int64_t kCommitsPerMount = 32;

void log_write(benchmark::State& state, bool is_data_only) {
  simdisk::Overlay clean(kSmallVolumeBytes, kSmallBlockBytes);
  must(make_small_volume(clean));
  std::vector<std::byte> data(state.range(0) * kSmallBlockBytes, std::byte{1});

  while (state.KeepRunningBatch(kCommitsPerMount)) {
    state.PauseTiming();
    simdisk::Overlay disk(clean, kSmallBlockBytes);
    Volume volume = must(Volume::mount(disk, still_clock()));
    const InodeNumber file = must(volume.create("/written"));
    must(volume.write(file, 0, data));
    must(volume.sync());
    const CheckpointNumber before = volume.latest_checkpoint();
    state.ResumeTiming();

    for (int64_t i = 0; i < kCommitsPerMount; ++i) {
      must(volume.write(file, 0, data));
      must(is_data_only ? volume.fdatasync(file) : volume.sync());
    }
    NILSIM_ASSERT((volume.latest_checkpoint() == before) == is_data_only);
  }
  state.SetBytesProcessed(state.iterations() * std::ssize(data));
}

void commit_sizes(benchmark::internal::Benchmark* benchmark) {
  benchmark->ArgName("blocks")->Arg(1)->Arg(16)->Apply(repeated_briefly);
}

BENCHMARK_CAPTURE(log_write, checkpoint, false)->Apply(commit_sizes);
BENCHMARK_CAPTURE(log_write, data_only, true)->Apply(commit_sizes);

}  // namespace
}  // namespace nilsim::bench
