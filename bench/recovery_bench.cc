// Recovering a small volume and checking it, as is done for each crash state.
#include "bench/small_volume.h"
#include "bench/support.h"
#include "oracles/checker/checker.h"
#include "simdisk/overlay.h"

namespace nilsim::bench {
namespace {

enum class Ending { kUnmount, kCrashAfterSync, kCrashAfterFdatasync };

// Rewrites the first block of each file, with a commit for each.
Result<> make_used_volume(BlockDevice& disk, Ending ending) {
  TRY(make_small_volume(disk));
  Volume volume = TRY(Volume::mount(disk, still_clock()));
  const std::vector<std::byte> data(512, std::byte{1});
  for (uint64_t i = 0; i < FileSet().count; ++i) {
    const InodeNumber file = TRY(volume.tree().resolve(FileSet::path(i)));
    TRY(volume.write(file, 0, data));
    TRY(ending == Ending::kCrashAfterFdatasync ? volume.fdatasync(file) : volume.sync());
  }
  return ending == Ending::kUnmount ? volume.unmount() : Result<>();
}

void recovery(benchmark::State& state, Ending ending) {
  simdisk::Overlay used(kSmallVolumeBytes, kSmallBlockBytes);
  must(make_used_volume(used, ending));
  RecoveryReport report;
  while (state.KeepRunning()) {
    simdisk::Overlay disk(used, kSmallBlockBytes);
    Volume volume = must(Volume::mount(disk, still_clock()));
    must(volume.unmount());
    report = volume.recovery();
  }
  NILSIM_ASSERT(report.was_clean == (ending == Ending::kUnmount));
  NILSIM_ASSERT((report.salvaged_blocks > 0) == (ending == Ending::kCrashAfterFdatasync));
}

void check_small(benchmark::State& state) {
  simdisk::Overlay used(kSmallVolumeBytes, kSmallBlockBytes);
  must(make_used_volume(used, Ending::kUnmount));
  const checker::Options options{.scrub = state.range(0) != 0};
  while (state.KeepRunning()) NILSIM_ASSERT(!must(checker::check(used, options)).has_errors());
}

BENCHMARK_CAPTURE(recovery, clean, Ending::kUnmount)->Apply(repeated_briefly);
BENCHMARK_CAPTURE(recovery, unclean, Ending::kCrashAfterSync)->Apply(repeated_briefly);
BENCHMARK_CAPTURE(recovery, roll_forward, Ending::kCrashAfterFdatasync)->Apply(repeated_briefly);
BENCHMARK(check_small)->ArgName("scrub")->Arg(0)->Arg(1)->Apply(repeated_briefly);

}  // namespace
}  // namespace nilsim::bench
