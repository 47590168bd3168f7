#include <unistd.h>

#include <boost/test/unit_test.hpp>

#include "engine/fs/fixture_test.h"
#include "simdisk/image_file.h"

namespace nilsim {
namespace {

// Has a directory whose block is noise, a change that is not yet written, and an empty cache.
struct Damaged : Mounted {
  explicit Damaged(OnError reaction) {
    const InodeNumber directory = volume.mkdir("/bad").value();
    must(volume.unmount());
    spoil(volume.tree().extents(directory).value().at(0).device_offset);
    mount_again({.errors = reaction});
    put("/pending", "x");
    error = volume.tree().readdir(directory).error();
  }

  Error error;
};

// Once broken, it fails every request of one kind.
struct Breakable : simdisk::Overlay {
  enum class Part { kNothing, kLogs, kSuperblocks, kFlushes };
  using Overlay::Overlay;

  Result<> write(uint64_t offset, std::span<const Block> blocks, Durability durability) override {
    const Part part = blocks.size() > 1 ? Part::kLogs : Part::kSuperblocks;
    return broken == part ? fail(EIO) : Overlay::write(offset, blocks, durability);
  }
  Result<> flush() override { return broken == Part::kFlushes ? fail(EIO) : Result<>(); }

  Part broken = Part::kNothing;
};

}  // namespace

BOOST_FIXTURE_TEST_SUITE(Mounts, Mounted)

BOOST_AUTO_TEST_CASE(RollForwardRestoresDataButNoOtherChange) {
  const InodeNumber file = put("/a", "old");
  must(volume.sync());
  must(volume.mkdir("/lost"));
  put("/a", "new");
  must(volume.fdatasync(file));
  const size_t requests = disk.trace().events.size();

  mount_again({.read_only = true, .no_recovery = true});
  BOOST_TEST(get("/a") == "old");
  BOOST_TEST(errno_of(volume.remount({})) == EINVAL);
  BOOST_TEST(errno_of(Volume::mount(disk, clock, {.no_recovery = true})) == EINVAL);
  mount_again({.read_only = true});
  BOOST_TEST(get("/a") == "new");
  BOOST_TEST(disk.trace().events.size() == requests);

  must(volume.remount({}));
  mount_again();
  BOOST_TEST(get("/a") == "new");
  BOOST_TEST(errno_of(volume.tree().resolve("/lost")) == ENOENT);
}

BOOST_AUTO_TEST_CASE(AVolumeRunsOnAnImageFile) {
  using simdisk::ImageFile;
  const auto path =
      std::filesystem::temp_directory_path() / ("nilsim-" + std::to_string(getpid()) + ".img");
  must(simdisk::save_image(disk, path));
  ImageFile file = must(ImageFile::open(path, ImageFile::Access::kReadWrite));
  std::filesystem::remove(path);
  volume = must(Volume::mount(file, clock, {.discard = true}));
  const std::string text(20 * kSegmentBytes, 'a');
  for (int i = 0; i < 5; ++i) must(volume.fsync(put("/a", text)));
  BOOST_TEST(status().cleaned_segments > 0U);
  BOOST_TEST((get(must(Volume::mount(file, clock)).tree(), "/a") == text));
}

BOOST_AUTO_TEST_CASE(EitherSuperblockIsEnough) {
  put("/a", "x");
  for (const uint64_t offset :
       {format::kPrimarySuperblockOffset, format::secondary_superblock_offset(disk.size_bytes())}) {
    must(volume.unmount());
    spoil(offset);
    mount_again();
    BOOST_TEST(get("/a") == "x");
    BOOST_TEST(verify(superblock_at(offset)).has_value());
  }
}

BOOST_AUTO_TEST_CASE(TheSpareTakesOverWhenTheNewerCursorLeadsNowhere) {
  put("/a", "first");
  must(volume.sync());
  put("/b", std::string(4 * kSegmentBytes, 'b'));
  must(volume.sync());
  const format::Superblock primary = superblock_at(format::kPrimarySuperblockOffset);
  const format::Superblock secondary =
      superblock_at(format::secondary_superblock_offset(disk.size_bytes()));
  BOOST_REQUIRE(raw(primary.s_last_cno.get()) != raw(secondary.s_last_cno.get()));
  spoil(raw(std::max(primary.s_last_pseg.get(), secondary.s_last_pseg.get())) * 4096);

  mount_again();
  BOOST_TEST(volume.recovery().used_spare_superblock);
  BOOST_TEST(get("/a") == "first");
  BOOST_TEST(errno_of(volume.tree().resolve("/b")) == ENOENT);
}

// Linux leaves such a volume: it marks it clean after recovery, and erases nothing.
BOOST_AUTO_TEST_CASE(ALogThatAnEarlierWriterLeftNeverJoinsTheChain) {
  simdisk::Overlay roomy(4U << 20U, 4096);
  must(mkfs(roomy, clock, {.blocks_per_segment = 32}));
  simdisk::SimDisk first(roomy, 4096);
  Volume earlier = Volume::mount(first, clock).value();
  for (const char* name : {"/torn", "/ghost"}) {
    must(earlier.create(name));
    must(earlier.sync());
  }
  const simdisk::Event& ghost = first.trace().events.at(first.trace().events.size() - 2);
  must(roomy.write(ghost.first_unit * 4096, ghost.units, Durability::kForced));

  Volume later = Volume::mount(roomy, clock).value();
  must(later.create("/real"));
  must(later.sync());
  const Tree recovered = Volume::mount(roomy, clock).value().tree();
  BOOST_TEST(errno_of(recovered.resolve("/real")) == 0);
  BOOST_TEST(errno_of(recovered.resolve("/ghost")) == ENOENT);
}

BOOST_AUTO_TEST_CASE(RecoveryNeverHasFarToWalk) {
  for (int i = 0; i < 100; ++i) {
    put("/a", std::string(20000, 'a'));
    must(volume.sync());
    const uint64_t newest = std::max(raw(superblock_at(1024).s_last_cno.get()),
                                     raw(superblock_at(disk.size_bytes() - 4096).s_last_cno.get()));
    BOOST_REQUIRE(raw(volume.latest_checkpoint()) - newest <= 4);
  }
}

BOOST_AUTO_TEST_CASE(ASyncWithinASegmentCostsOneFlushAndAnIdleOneNone) {
  const InodeNumber file = put("/a", "old");
  must(volume.sync());
  put("/a", "new");
  const size_t before = flushes();
  must(volume.fdatasync(file));
  must(volume.fdatasync(file));
  BOOST_TEST(flushes() == before + 1);
}

BOOST_AUTO_TEST_CASE(NobarrierSendsNoFlushAndNoFua) {
  must(volume.remount({.barrier = false}));
  const size_t before = disk.trace().events.size();
  put("/a", std::string(3 * kSegmentBytes, 'a'));
  must(volume.unmount());
  BOOST_TEST(std::ranges::all_of(
      std::span(disk.trace().events).subspan(before),
      [](const auto& event) { return event.kind == simdisk::Event::Kind::kWrite; }));
}

BOOST_AUTO_TEST_CASE(TheCommitTimerWaitsFiveSeconds) {
  put("/a", "x");
  for (const uint64_t latest : {1, 1, 1, 1, 2}) {
    clock.step_seconds(1);
    must(volume.tick());
    BOOST_TEST(raw(volume.latest_checkpoint()) == latest);
  }
}

BOOST_AUTO_TEST_CASE(AFrozenVolumeIsCleanOnTheDisk) {
  put("/a", "x");
  must(volume.freeze());
  BOOST_TEST(errno_of(volume.create("/b")) == EAGAIN);
  BOOST_TEST(Volume::mount(disk, clock, {.read_only = true}).value().recovery().was_clean);
  must(volume.thaw());
  BOOST_TEST(!Volume::mount(disk, clock, {.read_only = true}).value().recovery().was_clean);
}

BOOST_AUTO_TEST_CASE(OnlyASnapshotMountsByNumberAndOnlyReadOnly) {
  put("/a", "old");
  const CheckpointNumber number = volume.make_checkpoint().value();
  BOOST_TEST(errno_of(Volume::mount(disk, clock, {.read_only = true, .snapshot = number})) ==
             EINVAL);
  must(volume.set_snapshot(number, true));
  put("/a", "new");
  must(volume.unmount());
  BOOST_TEST(errno_of(Volume::mount(disk, clock, {.snapshot = number})) == EINVAL);
  mount_again({.read_only = true, .snapshot = number});
  BOOST_TEST(get("/a") == "old");
  BOOST_TEST(errno_of(volume.create("/b")) == EROFS);
}

BOOST_AUTO_TEST_CASE(ADeviceThatKeepsFailingLeavesTheVolumeReadOnlyAndWhole) {
  using enum Breakable::Part;
  put("/kept", "x");
  must(volume.unmount());
  for (const Breakable::Part part : {kLogs, kSuperblocks, kFlushes}) {
    Breakable device(disk, 4096);
    volume = must(Volume::mount(device, clock));
    put("/long", std::string(5 * kSegmentBytes, 'a'));
    device.broken = part;
    BOOST_TEST(errno_of(volume.sync()) == EIO);
    BOOST_TEST(errno_of(volume.sync()) == EROFS);
    BOOST_TEST(get("/kept") == "x");
    device.broken = kNothing;
    BOOST_TEST(get(must(Volume::mount(device, clock)).tree(), "/kept") == "x");
  }
}

BOOST_AUTO_TEST_CASE(DamageIsMarkedAndThenTheErrorsOptionDecides) {
  Damaged going_on(OnError::kContinue);
  BOOST_TEST(going_on.error.message.starts_with("directory inode 11, block 0: "));
  BOOST_TEST(errno_of(going_on.volume.sync()) == 0);
  going_on.mount_again();
  BOOST_TEST(going_on.volume.recovery().had_error_mark);
  BOOST_TEST(going_on.get("/pending") == "x");

  Damaged read_only(OnError::kRemountReadOnly);
  BOOST_TEST(errno_of(read_only.volume.tree().resolve("/bad")) == 0);
  BOOST_TEST(errno_of(read_only.volume.tree().resolve("/pending")) == ENOENT);
  BOOST_TEST(errno_of(read_only.volume.create("/b")) == EROFS);
  BOOST_TEST(errno_of(read_only.volume.sync()) == EROFS);

  Damaged halted(OnError::kPanic);
  BOOST_TEST(errno_of(halted.volume.tree().resolve("/")) == EIO);
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace nilsim
