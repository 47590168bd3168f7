#include "engine/map/block_file.h"

#include <numeric>
#include <random>
#include <set>

#include <boost/test/unit_test.hpp>
#include <rapidcheck/boost_test.h>

#include "engine/map/block_map.h"
#include "engine/map/memory_space_test.h"

namespace nilsim::engine {
namespace {

// A file whose every block holds its own offset, beside the set of offsets that it should have.
struct MappedFile {
  void put(uint64_t key) {
    format::edit<format::Le64>(file.edit(key).value()) = key;
    keys.insert(key);
  }
  void remove(uint64_t key) {
    must(file.remove(key));
    keys.erase(key);
  }
  int level() const {
    return block_map::is_tree(file.inode()) ? NodeView(file.inode().i_bmap).level() : 0;
  }

  // Returns the blocks under the node, or 0 if it breaks a rule that Linux relies on.
  uint64_t count_sound(NodeView node, bool is_root) {
    uint64_t blocks = node.size();
    for (size_t i = 0; i < node.size(); ++i) {
      if (i > 0 && node.key(i) <= node.key(i - 1)) return 0;
      if (node.level() == 1) continue;
      const Block block = space.read(node.pointer(i)).value();
      const NodeView child(block.bytes());
      const size_t least =
          is_root && node.size() == 1 ? format::kRootCapacity + 1 : format::node_minimum(1024);
      const uint64_t below = count_sound(child, false);
      if (child.key(0) != node.key(i) || child.level() + 1 != node.level() ||
          child.size() < least || below == 0)
        return 0;
      blocks += below;
    }
    return blocks;
  }

  bool is_sound() {
    space.write_out(file);
    uint64_t from = 0;
    for (const uint64_t key : keys) {
      if (file.first_mapped_from(from).value() != key ||
          format::view<format::Le64>(file.read(key).value().bytes()) != key)
        return false;
      from = key + 1;
    }
    const uint64_t blocks =
        level() == 0 ? keys.size() : count_sound(NodeView(file.inode().i_bmap), true);
    return !file.first_mapped_from(from).value() && blocks == space.in_use() &&
           blocks == file.mapped_blocks() && space.tally().dirty_blocks == 0;
  }

  MemorySpace space;
  BlockFile file{InodeNumber{12}, {}, space};
  std::set<uint64_t> keys;
};

}  // namespace

BOOST_AUTO_TEST_SUITE(BlockMaps)

BOOST_FIXTURE_TEST_CASE(AMapChangesFormWhereLinuxsDoes, MappedFile) {
  for (uint64_t key = 0; key < 6; ++key) put(key);
  BOOST_TEST(level() == 0);
  put(6);
  BOOST_TEST(level() == 2);
  for (const uint64_t key : {0, 1, 5, 6}) remove(key);
  BOOST_TEST(level() == 1);
  remove(4);
  remove(3);
  BOOST_TEST(level() == 0);
  BOOST_TEST(is_sound());
}

BOOST_FIXTURE_TEST_CASE(ATreeGrowsFourLevelsAndShrinksToNothingInAnyOrder, MappedFile) {
  std::vector<uint64_t> order(16000);
  std::iota(order.begin(), order.end(), 0);
  std::mt19937 random(1);
  std::ranges::shuffle(order, random);
  for (const uint64_t key : order) put(key * 3);
  BOOST_TEST(level() == 4);
  std::ranges::shuffle(order, random);
  for (size_t i = 0; i < order.size(); ++i) {
    if (i % 2000 == 0) BOOST_REQUIRE(is_sound());
    remove(order[i] * 3);
  }
  BOOST_TEST(is_sound());
  BOOST_TEST(space.in_use() == 0U);
}

RC_BOOST_PROP(AnyChangesLeaveASoundMap, ()) {
  MappedFile mapped;
  const auto range = *rc::gen::element<uint64_t>(8, 100, 600);
  for (int round = 0; round < 12; ++round) {
    const uint64_t first = *rc::gen::resize(100, rc::gen::inRange<uint64_t>(0, range));
    const uint64_t end = first + *rc::gen::inRange<uint64_t>(1, range);
    const int action = *rc::gen::element(0, 0, 0, 1, 1, 2);
    for (uint64_t key = first; key < end && action < 2; ++key)
      action == 0 ? mapped.put(key) : mapped.remove(key);
    if (action == 2) {
      must(mapped.file.remove_from(first));
      mapped.keys.erase(mapped.keys.lower_bound(first), mapped.keys.end());
    }
    if (*rc::gen::arbitrary<bool>()) RC_ASSERT(mapped.is_sound());
  }
  RC_ASSERT(mapped.is_sound());
}

BOOST_FIXTURE_TEST_CASE(ADamagedRootIsAnError, MappedFile) {
  put(100);
  format::edit<format::NodeHeader>(file.inode().i_bmap).bn_nchildren = 4;
  BOOST_TEST(file.pointer(100).error().message ==
             "inode 12: the B-tree root has bn_level 1 and bn_nchildren 4");
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace nilsim::engine
