// Opening an image must not read anything that grows with its size.
#include "bench/support.h"
#include "scenarios/images/open_image.h"

namespace nilsim::bench {
namespace {

void open_and_list(benchmark::State& state) {
  const SparseImage image(static_cast<uint64_t>(state.range(0)) << 20U,
                          [](Volume& volume) { return volume.create("/file").map([](auto) {}); });
  while (state.KeepRunning()) {
    const auto opened = must(images::OpenImage::open(image.path()));
    must(opened->volume().status());
    must(opened->volume().tree().readdir(Tree::root()));
  }
}

BENCHMARK(open_and_list)->ArgName("MiB")->Arg(256)->Arg(1 << 20)->Apply(repeated);

}  // namespace
}  // namespace nilsim::bench
