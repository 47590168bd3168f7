// The format has no index for directories, so a careless engine is quadratic here.
#include <fmt/core.h>

#include "bench/support.h"
#include "simdisk/overlay.h"

namespace nilsim::bench {
namespace {

Result<> create_and_look_up(Volume& volume, uint64_t entries) {
  const auto path_of = [](uint64_t index) { return fmt::format("/large/file-{:07}", index); };
  TRY(volume.mkdir("/large"));
  for (uint64_t i = 0; i < entries; ++i) TRY(volume.create(path_of(i)));
  TRY(volume.sync());

  // A prime stride visits every name once, in an order that gives caches no help.
  constexpr uint64_t kStride = 7919;
  const Tree tree = volume.tree();
  for (uint64_t i = 0; i < entries; ++i) TRY(tree.resolve(path_of(i * kStride % entries)));
  return {};
}

void directory(benchmark::State& state) {
  while (state.KeepRunning()) {
    simdisk::Overlay disk(uint64_t{4} << 30U, 4096);
    must(make_volume(disk,
                     [&](Volume& volume) { return create_and_look_up(volume, state.range(0)); }));
  }
}

BENCHMARK(directory)->ArgName("entries")->Arg(50'000)->Arg(500'000)->Apply(repeated);

}  // namespace
}  // namespace nilsim::bench
