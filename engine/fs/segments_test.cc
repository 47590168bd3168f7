// Space, cleaning, resizing and bad segments.
#include <boost/test/unit_test.hpp>

#include "engine/fs/fixture_test.h"

namespace nilsim {
namespace {

// Returns the bytes that fitted. Only a call may run out of space, never a sync.
uint64_t fill(Mounted& mounted, size_t file_bytes, bool syncs_each) {
  const std::string text(file_bytes, 'f');
  for (uint64_t count = 0;; ++count) {
    const Result<> written =
        mounted.volume.create(std::to_string(count)).and_then([&](InodeNumber file) {
          return mounted.volume.write(file, 0, Mounted::bytes_of(text));
        });
    if (syncs_each || !written) must(mounted.volume.sync());
    if (written) continue;
    BOOST_REQUIRE(written.error().code == ENOSPC);
    return count * file_bytes;
  }
}

void delete_all(Mounted& mounted, bool syncs_each) {
  const std::vector<DirectoryEntry> entries = mounted.volume.tree().readdir(Tree::root()).value();
  for (const DirectoryEntry& entry : entries) {
    must(mounted.volume.unlink(entry.name));
    if (syncs_each) must(mounted.volume.sync());
  }
}

void churn(Mounted& mounted, int rounds) {
  for (int i = 0; i < rounds; ++i) {
    mounted.put("/churn", std::string(Mounted::kSegmentBytes, static_cast<char>(i)));
    must(mounted.volume.sync());
  }
}

class NonsensePolicy final : public CleanerPolicy {
 public:
  std::vector<SegmentNumber> rank(const CleanerRequest& /*request*/) override {
    std::vector<SegmentNumber> all(200);
    for (uint64_t i = 0; i < all.size(); ++i) all[i] = SegmentNumber{i / 2};
    return all;
  }
};

}  // namespace

BOOST_FIXTURE_TEST_SUITE(Segments, Mounted)

// The 1,028 KiB volume on which Linux stays full.
BOOST_AUTO_TEST_CASE(TheSmallestVolumeGetsItsSpaceBackEveryTime) {
  Mounted tiny(16);
  const uint64_t first = fill(tiny, 4096, false);
  BOOST_TEST(first >= 150U * 1024);
  for (int round = 0; round < 100; ++round) {
    delete_all(tiny, round % 2 == 0);
    if (round % 7 == 0) must(tiny.volume.sync());
    if (round % 7 == 0) tiny.mount_again();
    BOOST_REQUIRE(fill(tiny, round % 3 == 0 ? 30000 : 4096, round % 4 == 0) >= first / 2);
  }
  delete_all(tiny, false);
  BOOST_TEST(fill(tiny, 4096, false) >= first * 8 / 10);
}

BOOST_AUTO_TEST_CASE(AVolumeThatASnapshotFillsCanBeEmptied) {
  const uint64_t first = fill(*this, 9000, false);
  const CheckpointNumber snapshot = volume.latest_checkpoint();
  must(volume.set_snapshot(snapshot, true));
  delete_all(*this, true);
  BOOST_TEST(fill(*this, 9000, false) < first / 10);
  must(volume.set_snapshot(snapshot, false));
  delete_all(*this, true);
  BOOST_TEST(fill(*this, 9000, false) >= first * 8 / 10);
}

BOOST_AUTO_TEST_CASE(CrashesInARowDoNotUseUpAFullVolume) {
  fill(*this, 9000, true);
  for (int i = 0; i < 50; ++i) mount_again();
  BOOST_TEST(get("/0").size() == 9000U);
  BOOST_TEST(errno_of(volume.unlink("/0")) == 0);
}

BOOST_AUTO_TEST_CASE(TheOldestSegmentGoesFirstUnlessItIsDeferred) {
  for (int i = 0; i < 4; ++i) {
    clock.step_seconds(1);
    churn(*this, 1);
  }
  must(volume.set_segment_time(SegmentNumber{0}, clock.now().seconds + 1));
  must(volume.clean(1));
  const std::vector<SegmentInfo> segments = volume.segments().value();
  BOOST_TEST((segments[0].is_dirty && !segments[1].is_dirty && segments[2].is_dirty));
}

BOOST_AUTO_TEST_CASE(CleaningSparesOpenAndProtectedCheckpointsOnly) {
  must(volume.remount({.protection_seconds = 60}));
  const auto version = [&](const std::string& text) {
    put("/a", text);
    return volume.make_checkpoint().value();
  };
  const CheckpointNumber plain = version("plain");
  const Tree open = volume.open_checkpoint(version("open!")).value();
  clock.step_seconds(61);
  const CheckpointNumber young = version("young");
  version("later");
  churn(*this, 3);
  must(volume.clean(64));
  BOOST_TEST(errno_of(volume.open_checkpoint(plain)) == ENOENT);
  BOOST_TEST(get(open, "/a") == "open!");
  BOOST_TEST(get(volume.open_checkpoint(young).value(), "/a") == "young");
}

BOOST_AUTO_TEST_CASE(AnIdleVolumeIsCleanedWhenSpaceIsLow) {
  while (status().clean_segments > 12) churn(*this, 1);
  const uint64_t before = status().clean_segments;
  must(volume.tick());
  BOOST_TEST(status().clean_segments == before);
  clock.step_seconds(10);
  must(volume.tick());
  BOOST_TEST(status().clean_segments > before);
}

// Linux could not mount after a crash if the hole were left to roll-forward.
BOOST_AUTO_TEST_CASE(NearTheReserveAFilledHoleIsSyncedByACheckpoint) {
  const InodeNumber file = put("/sparse", "x");
  must(volume.truncate(file, 100000));
  const auto takes_checkpoint = [&](uint64_t offset) {
    must(volume.sync());
    must(volume.write(file, offset, bytes_of("y")));
    const CheckpointNumber before = volume.latest_checkpoint();
    must(volume.fdatasync(file));
    return volume.latest_checkpoint() != before;
  };
  BOOST_TEST(!takes_checkpoint(10000));
  while (status().clean_segments > 11) churn(*this, 1);
  BOOST_TEST(takes_checkpoint(20000));
  BOOST_TEST(!takes_checkpoint(20000));
}

BOOST_AUTO_TEST_CASE(APolicyCannotCostData) {
  Mounted mounted(32, {.cleaner_policy = std::make_shared<NonsensePolicy>()});
  mounted.put("/kept", "kept");
  churn(mounted, 60);
  mounted.mount_again();
  BOOST_TEST(mounted.get("/kept") == "kept");
}

BOOST_AUTO_TEST_CASE(ASegmentThatFailsAWriteIsNeverUsedAgain) {
  const std::string text(3 * kSegmentBytes, 'a');
  put("/a", text);
  disk.fail_write(2, 1);
  must(volume.sync());
  const uint64_t failed_at = disk.trace().events.size();
  churn(*this, 100);
  mount_again();
  BOOST_TEST((get("/a") == text));
  BOOST_TEST(volume.segments().value().at(2).is_bad);
  BOOST_TEST(std::ranges::none_of(std::span(disk.trace().events).subspan(failed_at),
                                  [](const auto& event) { return event.first_unit / 16 == 2; }));
}

BOOST_AUTO_TEST_CASE(TheAllocationRangeIsPreferred) {
  must(volume.set_allocation_range(40 * kSegmentBytes, 50 * kSegmentBytes + 4096));
  churn(*this, 3);
  BOOST_TEST(raw(status().head_segment) / 10 == 4U);
  churn(*this, 10);
  BOOST_TEST(raw(status().head_segment) / 10 != 4U);
}

BOOST_AUTO_TEST_CASE(AShrinkMovesDataOutAndSurvivesCuttingTheDevice) {
  must(volume.set_allocation_range(40 * kSegmentBytes, disk.size_bytes()));
  const std::string text(5 * kSegmentBytes, 'a');
  put("/a", text);
  must(volume.sync());
  BOOST_TEST(errno_of(volume.resize(disk.size_bytes() + 1)) == ERANGE);
  BOOST_TEST(errno_of(volume.resize(12 * kSegmentBytes)) == ENOSPC);
  const uint64_t size = 24 * kSegmentBytes + 4096;
  must(volume.resize(size));
  must(volume.unmount());

  // Without the primary, so that the copy at the new end has to serve.
  simdisk::Overlay cut(size, 4096);
  const Block kept = disk.read(4096, size - 4096).value();
  must(cut.write(4096, std::span(&kept, 1), Durability::kForced));
  BOOST_TEST((get(Volume::mount(cut, clock).value().tree(), "/a") == text));

  mount_again();
  BOOST_TEST(status().segments == 24U);
  must(volume.resize(disk.size_bytes()));
  BOOST_TEST(fill(*this, 30000, false) > 24 * kSegmentBytes);
}

BOOST_AUTO_TEST_CASE(FreedSegmentsAreDiscardedByOptionOrByTrim) {
  const auto is_erased = [&](uint64_t segment) {
    return is_all_zero(disk.read(segment * kSegmentBytes, kSegmentBytes).value().bytes());
  };
  churn(*this, 4);
  must(volume.clean(2));
  BOOST_TEST(!is_erased(1));
  BOOST_TEST(volume.trim(0, 3 * kSegmentBytes, 2 * kSegmentBytes).value() == 0U);
  BOOST_TEST(volume.trim(0, 3 * kSegmentBytes).value() == 2 * kSegmentBytes - 4096);
  BOOST_TEST((is_erased(1) && !is_erased(2)));
  must(volume.remount({.discard = true}));
  must(volume.clean(1));
  BOOST_TEST(is_erased(2));
  mount_again();
  BOOST_TEST(get("/churn").size() == kSegmentBytes);
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace nilsim
