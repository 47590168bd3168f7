#include "scenarios/judging/memos.h"

#include <boost/test/unit_test.hpp>

#include "workloads/random.h"

namespace nilsim::scenario {
namespace {

// Each byte that it reads says where to read next, so what it reads depends on the disk.
Result<uint64_t> follow_pointers(BlockDevice& disk) {
  uint64_t sum = 0;
  for (int hop = 0; hop < 3; ++hop)
    sum = sum * 31 + 1 + static_cast<uint64_t>(TRY(disk.read(sum % 16 * 512, 512)).bytes()[0]);
  return sum;
}

}  // namespace

BOOST_AUTO_TEST_CASE(AMemoIsUsedOftenAndOnlyWhereTheWorkWouldGiveTheSame) {
  simdisk::Overlay base(8192, 1024);
  simdisk::SimDisk disk(simdisk::Overlay::on(base));
  workload::Random random(1, workload::Stream::kFaults);
  for (int i = 0; i < 300; ++i) {
    const Block block =
        BlockBuffer::copy_of(std::vector(1024, static_cast<std::byte>(random.below(3)))).block();
    must(disk.write(random.below(8) * 1024, std::span(&block, 1), Durability::kVolatile));
    if (random.one_in(3)) must(disk.flush());
  }

  simdisk::CrashStates states(simdisk::Overlay::on(base), disk.trace());
  Memos<uint64_t> memos(states, true);
  uint64_t asked = 0;
  uint64_t worked = 0;
  for_each_crash_plan(disk.trace(), {}, 1, [&](const simdisk::CrashPlan& plan) {
    simdisk::CrashState state = must(states.build(plan));
    ++asked;
    const uint64_t answer = must(memos.get(state.disk, [&](BlockDevice& recorded) {
      ++worked;
      return follow_pointers(recorded);
    }));
    BOOST_REQUIRE(answer == must(follow_pointers(state.disk)));
    return true;
  });
  BOOST_TEST(worked > 50U);
  BOOST_TEST(worked < asked / 4);
}

}  // namespace nilsim::scenario
