#include "engine/meta/allocator.h"

#include <boost/test/unit_test.hpp>

#include "engine/map/memory_space_test.h"

namespace nilsim::engine {
namespace {

struct Entries {
  static constexpr uint64_t kPerGroup = 8192;

  uint32_t free_in(uint64_t group) {
    const format::Slot slot = allocator.layout().free_count(group);
    return format::view<format::Le32>(allocator.file().read(slot.block).value().bytes(),
                                      slot.offset);
  }

  MemorySpace space;
  Allocator allocator{BlockFile(format::kDatInode, {}, space), sizeof(format::DatEntry), 0};
};

}  // namespace

BOOST_FIXTURE_TEST_SUITE(Allocators, Entries)

BOOST_AUTO_TEST_CASE(TheLowestFreeNumberIsTakenAcrossGroups) {
  uint64_t last = 0;
  for (uint64_t i = 0; i < 2 * kPerGroup + 5; ++i) last = allocator.allocate().value();
  BOOST_TEST(last == 2 * kPerGroup + 4);
  BOOST_TEST(free_in(1) == 0U);
  BOOST_TEST(free_in(2) == kPerGroup - 5);
  BOOST_TEST(free_in(3) == kPerGroup);

  must(allocator.free(kPerGroup + 70));
  must(allocator.free(63));
  BOOST_TEST(allocator.allocate().value() == 63U);
  BOOST_TEST(allocator.allocate().value() == kPerGroup + 70);
  BOOST_TEST(allocator.allocate().value() == last + 1);
}

BOOST_AUTO_TEST_CASE(ASecondSpanGetsItsOwnDescriptors) {
  must(allocator.claim(256 * kPerGroup));
  BOOST_TEST(free_in(256) == kPerGroup - 1);
  BOOST_TEST(free_in(257) == kPerGroup);
  BOOST_TEST(!allocator.file().read(0).value());
}

BOOST_AUTO_TEST_CASE(EmptyBlocksAreDropped) {
  for (const uint64_t number : {kPerGroup, kPerGroup + 40}) {
    must(allocator.claim(number));
    must(allocator.edit<format::DatEntry>(number));
  }
  const auto drop = [&](uint64_t number) {
    must(allocator.free(number));
    must(allocator.trim(number));
  };
  drop(kPerGroup);
  BOOST_TEST(!allocator.read<format::DatEntry>(kPerGroup).has_value());
  BOOST_TEST(allocator.in_use(kPerGroup + 40).value());
  drop(kPerGroup + 40);
  BOOST_TEST(space.in_use() == 1U);
  BOOST_TEST(allocator.free(kPerGroup).error().is_damage);
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace nilsim::engine
