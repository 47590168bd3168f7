#include "simdisk/crash_states.h"

#include <map>
#include <set>

#include <boost/test/unit_test.hpp>

#include "simdisk/breaches.h"

namespace nilsim::simdisk {
namespace {

// Three units of two sectors each. A state is written as one letter for each sector.
struct SmallDisk {
  void write(uint64_t unit, char letter, Durability durability = Durability::kVolatile) {
    const Block block =
        BlockBuffer::copy_of(std::vector(1024, static_cast<std::byte>(letter))).block();
    must(disk.write(unit * 1024, std::span(&block, 1), durability));
  }

  static std::string letters(BlockDevice& device) {
    std::string text;
    for (uint64_t offset = 0; offset < device.size_bytes(); offset += 512) {
      const Block sector = device.read(offset, 512).value();
      const std::byte first = sector.bytes()[0];
      const bool is_even = std::ranges::count(sector.bytes(), first) == 512;
      text += is_even ? std::max(static_cast<char>(first), '.') : '?';
    }
    return text;
  }

  // Also checks that a fingerprint stands for the contents and for nothing else.
  std::set<std::string> states(std::string_view faults) {
    CrashStates builder(base, disk.trace());
    std::map<uint64_t, std::string> by_fingerprint;
    std::set<std::string> all;
    for_each_crash_plan(disk.trace(), Faults::parse(faults).value(), 1, [&](const CrashPlan& plan) {
      BOOST_REQUIRE(check_plan(disk.trace(), plan).has_value());
      CrashState state = builder.build(plan).value();
      const std::string text = letters(state.disk);
      BOOST_REQUIRE(by_fingerprint.emplace(state.fingerprint, text).first->second == text);
      all.insert(text);
      return true;
    });
    BOOST_TEST(by_fingerprint.size() == all.size());
    return all;
  }

  Overlay base{3072, 1024};
  SimDisk disk{base, 1024};
};

using States = std::set<std::string>;

}  // namespace

BOOST_FIXTURE_TEST_SUITE(CrashStatesOfATrace, SmallDisk)

BOOST_AUTO_TEST_CASE(CrashKeepsEveryEarlierWrite) {
  write(0, 'a');
  write(1, 'b');
  BOOST_TEST((states("crash") == States{"......", "aa....", "aabb.."}));
  BOOST_TEST(letters(base) == "......");
}

BOOST_AUTO_TEST_CASE(ReorderTakesAnySubsetButNeverCrossesAFlush) {
  write(0, 'a');
  write(1, 'b');
  must(disk.flush());
  write(2, 'c');
  BOOST_TEST((states("reorder") == States{"......", "aa....", "..bb..", "aabb..", "aabbcc"}));
}

BOOST_AUTO_TEST_CASE(FuaMakesOnlyItsOwnWriteDurable) {
  write(0, 'a');
  write(1, 'b', Durability::kForced);
  write(2, 'c');
  BOOST_TEST(
      (states("reorder") == States{"......", "aa....", "..bb..", "aabb..", "..bbcc", "aabbcc"}));
}

BOOST_AUTO_TEST_CASE(ASectorMayHoldAnyVersionSinceItWasDurable) {
  write(0, 'a');
  must(disk.flush());
  write(0, 'b');
  must(disk.discard(0, 1024));
  write(0, 'c');
  BOOST_TEST((states("reorder") == States{"......", "aa....", "bb....", "cc...."}));
}

BOOST_AUTO_TEST_CASE(TearKeepsPartOfAWriteAndMayLeaveGarbage) {
  write(0, 'a', Durability::kForced);
  const States torn = states("tear");
  for (const char* state : {".a....", "?.....", "a?...."}) BOOST_TEST(torn.contains(state), state);
}

BOOST_AUTO_TEST_CASE(ADiskWithNoCacheLosesNothing) {
  disk.set_write_through(true);
  write(0, 'a');
  write(1, 'b');
  BOOST_TEST((states("reorder") == states("crash")));
}

BOOST_AUTO_TEST_CASE(ManyWritesGetEachOneDroppedAndEachKeptAlone) {
  const size_t count = kExhaustiveWrites + 4;
  for (size_t i = 0; i < count; ++i) write(0, 'a');
  std::set<size_t> dropped;
  size_t kept_alone = 0;
  const Coverage coverage =
      for_each_crash_plan(disk.trace(), {.tear = false}, 1, [&](const CrashPlan& plan) {
        if (plan.losses.size() == 1) dropped.insert(plan.losses[0].event);
        kept_alone += plan.losses.size() == count - 1 ? 1 : 0;
        return true;
      });
  BOOST_TEST(dropped.size() == count);
  BOOST_TEST(kept_alone >= count);
  BOOST_TEST((coverage.sampled_intervals == 1 && coverage.exhaustive_intervals == 0));
}

BOOST_AUTO_TEST_CASE(APlanOutsideTheContractIsRefused) {
  write(0, 'a');
  must(disk.flush());
  write(1, 'b', Durability::kForced);
  write(2, 'c');
  for (const CrashPlan& plan :
       {CrashPlan{5}, {4, {{0}}}, {4, {{1}}}, {4, {{2}}}, {2, {{3}}}, {3, {{3, 512, {true}}}}}) {
    BOOST_TEST(!check_plan(disk.trace(), plan).has_value());
  }
}

BOOST_AUTO_TEST_CASE(ALongWriteLosesEachBlockAndEachEnd) {
  const Block block = BlockBuffer::copy_of(std::vector(3072, std::byte{'a'})).block();
  must(disk.write(0, std::span(&block, 1), Durability::kVolatile));
  const States torn = states("tear");
  for (const char* state : {"..aaaa", "aa..aa", "aaaa..", "aa...."})
    BOOST_TEST(torn.contains(state), state);
}

BOOST_AUTO_TEST_CASE(ARequestFailsOnceOrForGoodAndDoesNothing) {
  write(0, 'a');
  disk.fail_request(SimDisk::Request::kFlush, 0, true);
  BOOST_TEST((!disk.flush() && !disk.flush() && disk.ends_in_failure()));
  write(1, 'b');
  BOOST_TEST(!disk.ends_in_failure());
  BOOST_TEST(states("reorder").contains("..bb.."));

  disk.fail_request(SimDisk::Request::kRead, 1, false);
  BOOST_TEST((disk.read(0, 512) && !disk.read(0, 512) && disk.read(0, 512)));
  BOOST_TEST(disk.failed_requests() == 3U);
}

BOOST_AUTO_TEST_CASE(AFateChoosesAPlanWithinTheContract) {
  write(0, 'a');
  must(disk.flush());
  write(1, 'b');
  write(2, 'c');
  BOOST_TEST(plan_by_fate(disk.trace(), 4, 0).losses.empty());
  BOOST_TEST((plan_by_fate(disk.trace(), 4, 1) == CrashPlan{4, {{2}, {3}}}));
  for (uint64_t fate = 0; fate < 200; ++fate)
    BOOST_TEST(check_plan(disk.trace(), plan_by_fate(disk.trace(), fate % 5, fate)).has_value());
}

BOOST_AUTO_TEST_CASE(ABreachHarmsEvenADurableWrite) {
  write(0, 'a', Durability::kForced);
  write(1, 'b', Durability::kForced);
  const auto after = [&](Breach breach) {
    const Trace real = breached(disk.trace(), {2, {}, {breach}}, 3);
    CrashStates builder(base, real);
    CrashState state = builder.build({2}).value();
    return letters(state.disk);
  };
  BOOST_TEST(after({Breach::Kind::kLost, 0}) == "..bb..");
  BOOST_TEST(after({Breach::Kind::kMisdirect, 0, 2}) == "..bbaa");
  BOOST_TEST(after({Breach::Kind::kRot, 1, 5000}) == "aab?..");
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace nilsim::simdisk
