// Wide leaves hand their children on to their next versions without a lookup.
#include <boost/test/unit_test.hpp>

#include "engine/fs/mkfs.h"
#include "engine/fs/volume.h"
#include "oracles/checker/test_image.h"
#include "oracles/checker/virtual_table.h"
#include "simdisk/overlay.h"
#include "simdisk/sim_clock.h"

namespace nilsim::checker {
namespace {

// One file, whose map has two nodes above its leaves.
struct DeepFile {
  static constexpr size_t kBytes = 1024;

  simdisk::Overlay device{16U << 20U, kBytes};
  simdisk::SimClock clock{{.seconds = 1000}};
  Volume volume = make();
  InodeNumber file = must(volume.create("/file"));

  Volume make() {
    must(mkfs(device, clock, {.block_size = kBytes, .blocks_per_segment = 16}));
    return must(Volume::mount(device, clock));
  }

  void write(uint64_t block, size_t count) {
    must(volume.write(file, block * kBytes, std::vector(count * kBytes, std::byte{'x'})));
    must(volume.sync());
  }

  static size_t key_at(size_t index) { return format::kNodeKeysOffset + 8 * index; }
  static size_t pointer_at(size_t index) { return key_at(format::node_capacity(kBytes) + index); }

  uint64_t word(uint64_t unit, size_t offset) {
    return format::view<format::Le64>(must(device.unit(unit)).bytes(), offset);
  }

  void set_word(uint64_t unit, size_t offset, uint64_t value) {
    BlockBuffer copy = BlockBuffer::copy_of(must(device.unit(unit)).bytes());
    format::edit<format::Le64>(copy.bytes(), offset) = value;
    device.set_unit(unit, copy.block());
  }

  format::NodeHeader header(uint64_t unit) {
    return format::view<format::NodeHeader>(must(device.unit(unit)).bytes());
  }

  // The latest version of each, as the log has not wrapped. The DAT's nodes at level 2 are
  // narrower.
  std::array<uint64_t, 2> upper_nodes() {
    std::array<uint64_t, 2> units{};
    for (uint64_t unit = 0; unit < device.size_bytes() / kBytes; ++unit) {
      const format::NodeHeader node = header(unit);
      if (node.bn_flags == 0 && node.bn_level == 2 && node.bn_pad == 0 && node.bn_nchildren > 20 &&
          node.bn_nchildren <= format::node_capacity(kBytes)) {
        units[word(unit, key_at(0)) == 0 ? 0 : 1] = unit;
      }
    }
    return units;
  }
};

BOOST_FIXTURE_TEST_CASE(LeavesMayChangeShrinkAndGo, DeepFile) {
  write(0, 300);
  for (const uint64_t block : {5, 0, 62, 299, 300, 5}) write(block, 2);
  for (const uint64_t blocks : {290, 200, 40, 0}) {
    must(volume.truncate(file, blocks * kBytes));
    write(blocks / 2, 1);
  }
  const Report report = must(check(device));
  BOOST_TEST(!report.has_errors(), describe(report));
}

BOOST_FIXTURE_TEST_CASE(ALeafThatOutlivesItsSuccessorStillHoldsItsBlocks, DeepFile) {
  write(0, 4500);
  const std::array<uint64_t, 2> nodes = upper_nodes();
  BOOST_TEST_REQUIRE(nodes[1] != 0U);
  const uint64_t key = word(nodes[1], key_at(0));
  write(key, 1);
  write(key + 1, 1);

  // The first node, which every checkpoint shares, now ends with the second's oldest leaf.
  const size_t last = header(nodes[0]).bn_nchildren - 1;
  set_word(nodes[0], key_at(last), key);
  set_word(nodes[0], pointer_at(last), word(nodes[1], pointer_at(0)));
  const Report report = must(check(device));
  const auto is_overdue = [](const Finding& finding) {
    return finding.message.ends_with("still in use");
  };
  // The leaf, and both blocks that were rewritten.
  BOOST_TEST(std::ranges::count_if(report.findings, is_overdue) == 3, describe(report));
}

BOOST_AUTO_TEST_CASE(VirtualBlocksMayLieAnywhere) {
  const std::vector<uint64_t> numbers{1, 127, 128, 1000, 32767, 32768, 1ULL << 40U, UINT64_MAX};
  VirtualTable table;
  for (const uint64_t number : numbers) {
    BOOST_TEST(!table.find(VirtualBlock{number}));
    table.add(VirtualBlock{number}).key = number;
  }
  for (const uint64_t number : numbers) BOOST_TEST(table.find(VirtualBlock{number})->key == number);
  for (const uint64_t number : {0, 2, 500, 33000, 70000}) {
    BOOST_TEST(!table.find(VirtualBlock{number}));
  }
  std::vector<uint64_t> visited;
  table.for_each([&](VirtualBlock number, const VirtualEntry&) { visited.push_back(raw(number)); });
  BOOST_TEST(visited == numbers);
}

}  // namespace
}  // namespace nilsim::checker
