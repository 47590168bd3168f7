// Checkpoints share most of their blocks, so a checker that walks each one is quadratic here.
#include <future>
#include <map>

#include <fmt/core.h>

#include "bench/support.h"
#include "oracles/checker/checker.h"
#include "simdisk/image_file.h"

namespace nilsim::bench {
namespace {

constexpr uint64_t kCheckpointsPerGibibyte = 100;

// Each checkpoint adds a directory of files and rewrites part of some older ones, which fills
// about three quarters of its share of the volume. Every tenth is a snapshot.
Result<> fill_with_history(Volume& volume, uint64_t checkpoints) {
  constexpr uint64_t kNewFiles = 100;
  constexpr uint64_t kRewrittenFiles = 20;
  const std::vector<std::byte> zeros(65536);
  std::vector<InodeNumber> files;
  for (uint64_t latest = 1; latest < checkpoints; latest = raw(volume.latest_checkpoint())) {
    if (latest % 10 == 0) TRY(volume.set_snapshot(CheckpointNumber{latest}, true));
    TRY(volume.mkdir(fmt::format("/{}", latest)));
    for (uint64_t i = 0; i < kNewFiles; ++i) {
      files.push_back(TRY(volume.create(fmt::format("/{}/file-{}", latest, i))));
      TRY(volume.write(files.back(), 0, zeros));
    }
    for (uint64_t i = 0; i < kRewrittenFiles; ++i) {
      const InodeNumber file = files[(latest * kRewrittenFiles + i) * 104'729 % files.size()];
      TRY(volume.write(file, 0, Bytes(zeros).first(zeros.size() / 4)));
    }
    TRY(volume.sync());
  }
  return {};
}

void check(benchmark::State& state) {
  const uint64_t gibibytes = state.range(0);
  const uint64_t checkpoints = gibibytes * kCheckpointsPerGibibyte;
  static std::map<uint64_t, SparseImage> built;
  const Fill fill = [&](Volume& volume) { return fill_with_history(volume, checkpoints); };
  const SparseImage& image = built.try_emplace(gibibytes, gibibytes << 30U, fill).first->second;
  auto file = must(simdisk::ImageFile::open(image.path(), simdisk::ImageFile::Access::kReadOnly));

  checker::Report report;
  uint64_t peak_bytes = 0;
  while (state.KeepRunning()) {
    // Or the small volume alone would be checked in memory that is mapped already.
    state.PauseTiming();
    forget_freed_memory();
    state.ResumeTiming();
    // mimalloc lets go of all that a thread freed only when the thread ends.
    report = must(std::async(std::launch::async, [&] { return checker::check(file); }).get());
    peak_bytes = std::max(peak_bytes, peak_resident_bytes());
  }
  if (report.has_errors() || report.checked.checkpoints != checkpoints) {
    throw std::runtime_error("the checker did not find the sound volume that was built");
  }
  state.counters["peak_MiB"] = static_cast<double>(peak_bytes >> 20U);
  state.counters["segments"] = static_cast<double>(report.checked.segments);
  state.counters["inodes"] = static_cast<double>(report.checked.inodes);
}

BENCHMARK(check)->ArgName("GiB")->Arg(1)->Arg(10)->Apply(repeated)->MeasureProcessCPUTime();

}  // namespace
}  // namespace nilsim::bench
