// A file's block map alone, with no DAT or disk behind its pointers.
#include "bench/support.h"
#include "engine/map/block_map.h"

namespace nilsim::bench {
namespace {

namespace block_map = engine::block_map;

// The map's nodes are never written, so it never has to read one back.
class CountingSpace final : public engine::PointerSpace {
 public:
  CountingSpace() : PointerSpace(4096) {}

  Result<Pointer> allocate() override { return ++last_; }
  Result<> release(Pointer /*pointer*/) override { return {}; }
  Result<Block> read(Pointer /*pointer*/) override { return fail(EIO); }

 private:
  Pointer last_{};
};

// A prime stride visits every key once, out of order.
uint64_t scattered_key(uint64_t index, uint64_t keys) { return index * 7919 % keys; }

engine::NodeStore filled_map(CountingSpace& space, uint64_t keys) {
  engine::NodeStore nodes(InodeNumber{11}, {}, space);
  for (uint64_t i = 0; i < keys; ++i) {
    must(block_map::put(nodes, {scattered_key(i, keys), must(nodes.acquire())}));
  }
  return nodes;
}

void map_find(benchmark::State& state) {
  const uint64_t keys = state.range(0);
  CountingSpace space;
  const engine::NodeStore nodes = filled_map(space, keys);
  for (uint64_t i = 0; state.KeepRunning(); ++i) {
    NILSIM_ASSERT(must(block_map::find(nodes, scattered_key(i, keys))) != Pointer{});
  }
  state.SetItemsProcessed(state.iterations());
}

void map_fill_and_empty(benchmark::State& state) {
  const uint64_t keys = state.range(0);
  while (state.KeepRunning()) {
    CountingSpace space;
    engine::NodeStore nodes = filled_map(space, keys);
    for (uint64_t i = 0; i < keys; ++i) must(block_map::erase(nodes, scattered_key(i, keys)));
  }
  state.SetItemsProcessed(state.iterations() * state.range(0));
}

// The direct form, and trees with one and two levels of node blocks.
void map_sizes(benchmark::internal::Benchmark* benchmark) {
  benchmark->ArgName("keys")->Arg(6)->Arg(400)->Arg(50'000)->Apply(repeated_briefly);
}

BENCHMARK(map_find)->Apply(map_sizes);
BENCHMARK(map_fill_and_empty)->Apply(map_sizes);

}  // namespace
}  // namespace nilsim::bench
