#include "oracles/checker/checker.h"

#include <random>

#include <boost/test/unit_test.hpp>

#include "engine/fs/mkfs.h"
#include "engine/fs/volume.h"
#include "oracles/checker/findings.h"
#include "oracles/checker/test_image.h"
#include "simdisk/overlay.h"
#include "simdisk/sim_clock.h"

namespace nilsim::checker {
namespace {

const Finding& find(const Report& report, std::string_view rule) {
  const auto found = std::ranges::find(report.findings, rule, &Finding::rule);
  if (found == report.findings.end()) {
    throw std::runtime_error(fmt::format("no {} among:{}", rule, describe(report)));
  }
  return *found;
}

Report expect_no_errors(BlockDevice& device) {
  Report report = must(check(device, {.scrub = true}));
  BOOST_TEST_REQUIRE(!report.has_errors(), describe(report));
  return report;
}

// Many of these calls fail, as the path is missing or of the wrong type; that is part of the mix.
void change_something(Volume& volume, std::mt19937_64& random, size_t block_size) {
  const auto pick_path = [&] {
    std::string path;
    for (uint64_t depth = 1 + random() % 3; depth > 0; --depth) {
      path += "/" + std::string(1 + random() % 3 * 120, 'n');
    }
    return path;
  };
  const std::string path = pick_path();
  const InodeNumber inode = volume.tree().resolve(path).value_or(InodeNumber{999});
  const std::vector<std::byte> data(random() % (12 * block_size), std::byte{1});
  const uint64_t offset = random() % (200 * block_size);
  switch (random() % 12) {
    case 0:
      std::ignore = volume.mkdir(path);
      break;
    case 1:
      std::ignore = volume.create(path);
      break;
    case 2:
      std::ignore = volume.symlink("target", path);
      break;
    case 3:
      std::ignore = volume.link(inode, pick_path());
      break;
    case 4:
      std::ignore = volume.rename(path, pick_path());
      break;
    case 5:
      std::ignore = volume.unlink(path);
      break;
    case 6:
      std::ignore = volume.rmdir(path);
      break;
    case 7:
      std::ignore = volume.truncate(inode, offset);
      break;
    case 8:
      std::ignore = volume.open(inode);
      break;
    default:
      std::ignore = volume.write(volume.create(path).value_or(inode), offset, data);
      std::ignore = volume.fdatasync(inode);
  }
}

BOOST_AUTO_TEST_CASE(VolumesWithSnapshotsCleaningAndPowerCutsHaveNoErrors) {
  for (const uint32_t block_size : {1024, 2048, 4096}) {
    simdisk::Overlay device(uint64_t{4096} * block_size, block_size);
    simdisk::SimClock clock({.seconds = 1000});
    std::mt19937_64 random(block_size);
    must(mkfs(device, clock, {.block_size = block_size, .blocks_per_segment = 32}));
    expect_no_errors(device);
    for (int mount = 0; mount < 6; ++mount) {
      Volume volume = must(Volume::mount(device, clock));
      for (int step = 1; step <= 300; ++step) {
        clock.step_seconds(1);
        change_something(volume, random, block_size);
        if (step % 5 == 2) must(volume.sync());
        if (step == 150) must(volume.set_snapshot(volume.latest_checkpoint(), true));
        if (step % 70 == 0) must(volume.clean(6));
        if (step % 20 == 0) expect_no_errors(device);
      }
      BOOST_TEST(must(volume.status()).cleaned_segments > 0U);
      if (mount % 2 == 1) must(volume.unmount());
      const Report report = expect_no_errors(device);
      BOOST_TEST(report.was_clean == (mount % 2 == 1));
      BOOST_TEST(*report.latest_checkpoint == raw(volume.latest_checkpoint()));
      BOOST_TEST(report.checked.snapshots == mount + 1U);
    }
  }
}

BOOST_AUTO_TEST_CASE(AnEmptyTerabyteIsCheckedByWhatItHolds) {
  simdisk::Overlay device(uint64_t{1} << 40U, 4096);
  must(mkfs(device, simdisk::SimClock(), {.blocks_per_segment = 16}));
  BOOST_TEST(expect_no_errors(device).checked.logs == 1U);
}

BOOST_AUTO_TEST_CASE(WhatCheckpointsShareIsCheckedOnce) {
  TestImage image = TestImage::sample();
  const Counts counts = expect_no_errors(image).checked;
  BOOST_TEST(counts.checkpoints == TestImage::kLatest);
  BOOST_TEST(counts.inodes == 8U);
  BOOST_TEST(counts.inode_versions == 1U + 8U + 5U);
  BOOST_TEST(counts.directory_blocks == 1U + 3U);
}

BOOST_AUTO_TEST_CASE(AFindingSaysWhereItIs) {
  TestImage image = TestImage::sample();
  format::DatEntry& entry = image.dat_entry(image.direct_map(TestImage::kFile, 2).pointers[0]);
  entry.de_end = CheckpointNumber{2};
  image.sufile_header().sh_ndirtysegs += 1;
  const Report report = must(image.seal_and_check());
  const Finding& finding = find(report, "dat-lifetime");
  BOOST_TEST(finding.structure == "DAT");
  BOOST_TEST(finding.inode.value_or(0) == raw(TestImage::kFile));
  BOOST_TEST(finding.path == "/a/file");
  BOOST_TEST(finding.block.value_or(0) == raw(entry.de_blocknr.get()));
  BOOST_TEST(finding.checkpoint.value_or(0) == 2U);
  BOOST_TEST(find(report, "segment-count").structure == "sufile");
  BOOST_TEST(report.findings.size() == 2U, describe(report));
}

BOOST_AUTO_TEST_CASE(FindingsPastTheCapAreCounted) {
  TestImage image = TestImage::sample();
  for (uint64_t segment = 32; segment < 32 + kMaxFindingsPerRule + 3; ++segment) {
    image.usage(segment).su_flags = format::kSegmentDirty;
  }
  const Report report = must(image.seal_and_check());
  BOOST_TEST(report.findings.size() == kMaxFindingsPerRule);
  BOOST_TEST_REQUIRE(report.omitted.size() == 1U);
  BOOST_TEST(report.omitted[0].rule == "segment-usage");
  BOOST_TEST(report.omitted[0].count == 3U);
}

BOOST_AUTO_TEST_CASE(OnlyScrubSeesRotInAFile) {
  TestImage image = TestImage::sample();
  image.rot(image.data(TestImage::kBig, 50).data());
  BOOST_TEST(!must(image.seal_and_check()).has_errors());
  BOOST_TEST(must(check(image, {.scrub = true})).has_errors());
}

BOOST_AUTO_TEST_CASE(ATornSuperblockIsANoteOnAnUncleanVolume) {
  for (const size_t copy : {0, 1}) {
    TestImage image = TestImage::sample();
    image.change_superblocks([](format::Superblock& each) { each.s_state = 0; });
    image.rot(&image.superblock(copy).s_wtime);
    const Report report = must(image.seal_and_check());
    BOOST_TEST((find(report, "superblock-copy").severity == Severity::kNote));
    BOOST_TEST(!report.has_errors(), describe(report));
  }
}

BOOST_AUTO_TEST_CASE(ABadCursorRollsBackToTheSpare) {
  TestImage image = TestImage::sample();
  image.superblock().s_last_pseg = BlockNumber{900};
  const Report report = must(image.seal_and_check());
  BOOST_TEST(report.findings.size() == 1U, describe(report));
  BOOST_TEST(report.checked.checkpoints == TestImage::kLatest);
}

BOOST_AUTO_TEST_CASE(ATruncatedVolumeIsAFinding) {
  TestImage image = TestImage::sample();
  image.resize(100'000);
  BOOST_TEST((find(must(check(image)), "superblock-field").severity == Severity::kError));
}

BOOST_AUTO_TEST_CASE(WhatIsNotNilfs2OrCannotBeReadIsAnError) {
  for (const uint64_t size : {0, 1024, 2048, 4096, 1 << 20}) {
    simdisk::Overlay zeros(size, 1024);
    const Result<Report> result = check(zeros);
    BOOST_TEST((!result && result.error().code == EINVAL));
  }
  TestImage image = TestImage::sample();
  image.fail_reads_of(image.first_node_of_big().data());
  const Result<Report> result = check(image);
  BOOST_TEST((!result && result.error().code == EIO));
}

BOOST_AUTO_TEST_CASE(RandomDamageBehindGoodChecksumsNeverThrows) {
  TestImage sample = TestImage::sample();
  // Most bytes are padding or file data, so aim at the words that hold something else.
  constexpr uint64_t kFreeGroup = 8192;
  std::vector<std::pair<BlockNumber, size_t>> targets;
  for (BlockNumber at{1}; at <= sample.block_of(&sample.super_root()); ++at) {
    for (size_t offset = 0; offset < 1024; offset += 8) {
      const uint64_t word = format::view<format::Le64>(sample.block(at), offset);
      if (word != 0 && word % 256 != 'x' && word >> 32U != kFreeGroup)
        targets.emplace_back(at, offset);
    }
  }
  uint64_t noticed = 0;
  for (uint64_t seed = 0; seed < 3000; ++seed) {
    std::mt19937_64 random(seed);
    TestImage image = sample;
    for (uint64_t count = 1 + random() % 8; count > 0; --count) {
      const auto [block, offset] = targets[random() % targets.size()];
      auto& word = format::edit<format::Le64>(image.block(block), offset);
      const std::array<uint64_t, 5> values{0, UINT64_MAX, random(), random() % 256,
                                           word ^ (uint64_t{1} << (random() % 64))};
      word = values[random() % values.size()];
    }
    BOOST_TEST_CONTEXT("seed " << seed) {
      BOOST_CHECK_NO_THROW(noticed += must(image.seal_and_check()).has_errors() ? 1 : 0);
    }
  }
  BOOST_TEST(noticed > 1000U);
}

}  // namespace
}  // namespace nilsim::checker
