// Every log is summed when it is written, and again whenever recovery walks it.
#include "bench/support.h"
#include "engine/format/checksum.h"

namespace nilsim::bench {
namespace {

void checksum(benchmark::State& state) {
  const std::vector<std::byte> bytes(state.range(0), std::byte{0x5A});
  uint32_t sum = 1;
  while (state.KeepRunning()) {
    sum = format::crc32(sum, bytes);
    benchmark::DoNotOptimize(sum);
  }
  state.SetBytesProcessed(state.iterations() * state.range(0));
}

BENCHMARK(checksum)->ArgName("bytes")->Arg(4096)->Arg(65536)->Apply(repeated_briefly);

}  // namespace
}  // namespace nilsim::bench
