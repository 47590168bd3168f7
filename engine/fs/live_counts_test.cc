// What a policy is told about the segments of a volume.
#include <map>
#include <random>

#include <boost/test/unit_test.hpp>

#include "engine/fs/fixture_test.h"

namespace nilsim {
namespace {

using LiveCounts = std::map<uint64_t, std::array<uint64_t, 3>>;

// Asks about every segment at every tick.
struct Spy final : CleanerPolicy {
  std::vector<SegmentNumber> rank(const CleanerRequest& request) override {
    step(request);
    return greedy->rank(request);
  }
  bool is_due(const SegmentCounts& /*counts*/, Timestamp /*now*/) override { return true; }
  CleanerStep step(const CleanerRequest& request) override {
    counts.clear();
    for (const CleanerCandidate& each : request.candidates) {
      const SegmentContents found = request.contents(each.segment);
      counts[raw(each.segment)] = {found.current_blocks, found.held_blocks, found.protected_blocks};
    }
    return {};
  }
  void on_cleaned(SegmentNumber /*segment*/, uint64_t moved_blocks) override {
    moved += moved_blocks;
  }

  uint64_t total(size_t need) const {
    uint64_t sum = 0;
    for (const auto& [segment, each] : counts) sum += each.at(need);
    return sum;
  }

  std::unique_ptr<CleanerPolicy> greedy = make_policy({CleanerChoice::Kind::kGreedy}, 0);
  LiveCounts counts;
  uint64_t moved = 0;
};

struct SpiedOn : Mounted {
  explicit SpiedOn(uint64_t protection_seconds = 0) {
    mount_again({.protection_seconds = protection_seconds, .cleaner_policy = spy});
  }

  const Spy& look() {
    must(volume.sync());
    must(volume.tick());
    return *spy;
  }

  // From a new mount of a copy, which has to read every summary.
  LiveCounts count_afresh() {
    simdisk::Overlay copy(disk, 4096);
    const auto other = std::make_shared<Spy>();
    MountOptions options = volume.options();
    options.cleaner_policy = other;
    must(Volume::mount(copy, clock, options).value().tick());
    return other->counts;
  }

  std::shared_ptr<Spy> spy = std::make_shared<Spy>();
};

}  // namespace

BOOST_AUTO_TEST_SUITE(Counts)

BOOST_FIXTURE_TEST_CASE(ASegmentStopsLookingFullWhenItsSnapshotGoes, SpiedOn) {
  put("/a", std::string(6 * kSegmentBytes, 'a'));
  const CheckpointNumber before = volume.make_checkpoint().value();
  const uint64_t current = look().total(0);
  must(volume.unlink("/a"));
  put("/b", std::string(kSegmentBytes, 'b'));
  BOOST_TEST(look().total(1) == 0U);
  BOOST_TEST(spy->total(0) + 60 < current);

  must(volume.set_snapshot(before, true));
  BOOST_TEST(look().total(1) >= 96U);
  BOOST_TEST(spy->counts.at(2).at(1) == 15U);
  must(volume.set_snapshot(before, false));
  BOOST_TEST(look().total(1) == 0U);
  must(volume.clean(4));
  BOOST_TEST((status().cleaned_segments == 4 && status().moved_blocks == 0));
}

BOOST_AUTO_TEST_CASE(CountsThatAreKeptUpAreThoseOfANewMount) {
  SpiedOn mounted(3);
  Volume& volume = mounted.volume;
  std::minstd_rand random(1);  // NOLINT(cert-msc32-c,cert-msc51-cpp): the test must repeat
  std::vector<CheckpointNumber> snapshots;
  std::array<uint64_t, 3> seen{};
  for (int round = 0; round < 150; ++round) {
    const std::string path = "/" + std::to_string(random() % 6);
    const InodeNumber file = mounted.put(path, std::string(random() % 60'000, 'x'));
    if (round % 3 == 0) must(volume.fdatasync(mounted.put(path, "again")));
    if (round % 5 == 0) must(volume.truncate(file, random() % 20'000));
    if (round % 7 == 0) must(volume.unlink(path));
    if (round % 17 == 9 && snapshots.size() > 1) {
      must(volume.set_snapshot(snapshots.front(), false));
      snapshots.erase(snapshots.begin());
    }
    if (round % 17 == 0)
      must(volume.set_snapshot(snapshots.emplace_back(volume.make_checkpoint().value()), true));
    if (round % 11 == 0) must(volume.clean(30));
    mounted.clock.step_seconds(round % 20 == 0 ? -4 : 1);

    // A clean volume is mounted with no checkpoint, which would change the counts.
    must(volume.freeze());
    const LiveCounts afresh = mounted.count_afresh();
    must(volume.thaw());
    BOOST_REQUIRE((mounted.look().counts == afresh));
    for (size_t need = 0; need < seen.size(); ++need) seen.at(need) += mounted.spy->total(need);
  }
  BOOST_TEST(std::ranges::min(seen) > 0U);
  BOOST_TEST(mounted.spy->moved > 0U);
  BOOST_TEST(mounted.spy->moved == mounted.status().moved_blocks);
}

BOOST_AUTO_TEST_CASE(AgeSortingWritesOlderSurvivorsFirst) {
  for (const bool sorts_by_age : {false, true}) {
    Mounted mounted(64, {.cleaner = {.sorts_by_age = sorts_by_age}});
    const InodeNumber young = mounted.put("/young", "1");
    const InodeNumber old = mounted.put("/old", "1");
    must(mounted.volume.sync());
    mounted.put("/young", "2");
    must(mounted.volume.sync());
    mounted.put("/last", std::string(Mounted::kSegmentBytes, 'x'));
    must(mounted.volume.clean(64));
    const auto place = [&](InodeNumber file) {
      return mounted.volume.tree().extents(file).value().at(0).device_offset;
    };
    BOOST_TEST((place(old) < place(young)) == sorts_by_age);
  }
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace nilsim
