// A cache must never change a report.
#include <random>

#include <boost/test/unit_test.hpp>
#include <fmt/core.h>

#include "engine/fs/mkfs.h"
#include "engine/fs/volume.h"
#include "oracles/checker/test_image.h"
#include "simdisk/overlay.h"
#include "simdisk/sim_clock.h"

namespace nilsim::checker {
namespace {

constexpr size_t kUnitBytes = 1024;

std::string spell_out(const Result<Report>& report) {
  if (!report) return report.error().describe();
  std::string text = describe(*report);
  for (const Omission& each : report->omitted)
    text += fmt::format("\n{} {}", each.rule, each.count);
  const Counts& counts = report->checked;
  for (const uint64_t count :
       {counts.checkpoints, counts.snapshots, counts.segments, counts.logs, counts.virtual_blocks,
        counts.inodes, counts.inode_versions, counts.directory_blocks, counts.scrubbed_blocks,
        report->latest_checkpoint.value_or(0)}) {
    text += fmt::format(" {}", count);
  }
  return text;
}

// Returns whether the report has errors.
bool expect_same_report(BlockDevice& device, Cache& cache, bool scrub = true) {
  const Result<Report> plain = check(device, {.scrub = scrub});
  BOOST_TEST_REQUIRE(spell_out(check(device, {.scrub = scrub, .cache = &cache})) ==
                     spell_out(plain));
  return plain && plain->has_errors();
}

// Its segments are long enough for summaries of several blocks.
struct GrowingVolume {
  simdisk::Overlay device{3U << 20U, kUnitBytes};
  simdisk::SimClock clock{{.seconds = 1000}};
  Volume volume = make();

  Volume make() {
    must(mkfs(device, clock, {.block_size = kUnitBytes, .blocks_per_segment = 128}));
    return must(Volume::mount(device, clock));
  }

  void grow(uint64_t step) {
    const std::string path = fmt::format("/{}", step % 3);
    std::ignore = volume.create(path);
    const std::vector<std::byte> data((1 + step * 70 % 90) * kUnitBytes, std::byte(step));
    clock.step_seconds(1);
    must(volume.write(must(volume.tree().resolve(path)), step % 7 * kUnitBytes, data));
    must(volume.sync());
  }
};

BOOST_FIXTURE_TEST_CASE(ACacheFollowsAVolumeWhoseLogWraps, GrowingVolume) {
  constexpr size_t kSmallBytes = 200'000;
  Cache ample;
  Cache small(kSmallBytes);
  Cache none(0);
  for (uint64_t step = 0; step < 60; ++step) {
    grow(step);
    if (step % 4 == 3) must(volume.clean(4));
    for (Cache* cache : {&ample, &small, &none}) {
      BOOST_TEST(!expect_same_report(device, *cache, step % 5 != 0));
    }
    BOOST_TEST(small.held_bytes() <= kSmallBytes);
  }
  BOOST_TEST(must(volume.status()).cleaned_segments > 16U);
  BOOST_TEST(ample.reuses() > small.reuses());
  BOOST_TEST(small.reuses() > 0U);
  BOOST_TEST(none.reuses() == 0U);
}

BOOST_FIXTURE_TEST_CASE(AWarmCacheHidesNoDamageAndKeepsNone, GrowingVolume) {
  for (uint64_t step = 0; step < 3; ++step) grow(step);
  Cache cache;
  const uint64_t blocks = must(check(device, {.scrub = true})).checked.scrubbed_blocks;
  for (uint64_t unit = 0; unit < blocks + 10; ++unit) {
    simdisk::Overlay damaged(device, kUnitBytes);
    BlockBuffer copy = BlockBuffer::copy_of(must(device.unit(unit)).bytes());
    copy.bytes()[100] ^= std::byte{1};
    damaged.set_unit(unit, copy.block());
    BOOST_TEST_CONTEXT("block " << unit) {
      BOOST_TEST(!expect_same_report(device, cache));
      // Without a scrub, only a part of the entry is brought up to date.
      if (unit % 2 == 0) expect_same_report(damaged, cache, false);
      const bool has_errors = expect_same_report(damaged, cache);
      if (unit >= 10 && unit < 100) BOOST_TEST(has_errors);
    }
  }
}

// This device returns a new copy each time, so only contents can match.
BOOST_AUTO_TEST_CASE(ACacheAgreesOnDamageBehindGoodChecksums) {
  Cache cache;
  std::mt19937_64 random(1);
  uint64_t noticed = 0;
  for (int round = 0; round < 300; ++round) {
    TestImage image = TestImage::sample();
    const BlockNumber block =
        round % 2 == 0 ? image.block_of(&image.log(random() % image.log_count()))
                       : BlockNumber{4 + random() % raw(image.block_of(&image.super_root()))};
    image.block(block)[random() % 32 * 4] ^= std::byte{1};
    must(image.seal_and_check());
    noticed += expect_same_report(image, cache) ? 1 : 0;
  }
  BOOST_TEST(noticed > 50U);
  BOOST_TEST(cache.reuses() > 0U);
}

BOOST_AUTO_TEST_CASE(ACacheDoesNotOutliveTheChecksumSeedOrAFailedRead) {
  Cache cache;
  TestImage sound = TestImage::sample();
  BOOST_TEST(!expect_same_report(sound, cache));

  TestImage unreadable = sound;
  unreadable.fail_reads_of(unreadable.data(TestImage::kBig, 50).data());
  BOOST_TEST(!check(unreadable, {.scrub = true, .cache = &cache}));
  BOOST_TEST(!expect_same_report(sound, cache));

  TestImage reseeded = sound;
  reseeded.change_superblocks([](format::Superblock& copy) {
    copy.s_crc_seed += 1;
    format::seal(copy);
  });
  BOOST_TEST(expect_same_report(reseeded, cache));
}

}  // namespace
}  // namespace nilsim::checker
