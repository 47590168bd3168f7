#include "oracles/xfs/check.h"

#include <boost/test/unit_test.hpp>

#include "oracles/xfs/sample_volume.h"

namespace nilsim::xfs {
namespace {

using enum SampleVolume::Slot;

template <class T>
void expect_error(const Result<T>& result, std::string_view words) {
  BOOST_REQUIRE_MESSAGE(!result, "no error about " << words);
  BOOST_TEST(result.error().message.find(words) != std::string::npos, result.error().message);
}

}  // namespace

BOOST_AUTO_TEST_SUITE(Reading)

BOOST_AUTO_TEST_CASE(EachSampleVerifies) {
  for (const SampleOptions& options : kSampleOptions) {
    SampleVolume volume(options);
    const Report report = must(check(volume));
    for (const Problem& problem : report.problems) BOOST_ERROR(problem.message);
    BOOST_TEST(report.inodes == (options.has_crashed ? 8 : 6));
    BOOST_TEST(report.inodes + report.free_inodes == (options.inode_version == 3 ? 72 : 128));
    BOOST_TEST((report.log == (options.has_crashed ? LogState::kDirty : LogState::kClean)));
    BOOST_REQUIRE(report.unlinked.size() == (options.has_crashed ? 1 : 0));
    if (!options.has_crashed) continue;
    const std::vector chain{volume.number(kOrphan), volume.number(SampleVolume::kLastOrphan)};
    BOOST_CHECK(report.unlinked[0].inodes == chain);
  }
}

BOOST_AUTO_TEST_CASE(Version1KeepsItsLinksInTheOldField) {
  SampleVolume volume({.inode_version = 1});
  // What became di_nlink and di_projid_hi was padding then.
  volume.put(volume.inode(kFile), {{6, 2, 65535}, {16, 4, 7}, {22, 2, 9}, {30, 2, 3}});
  volume.put(volume.inode(kFile), {{40, 4, UINT32_MAX}, {44, 4, 999'999'999}});
  const Inspection found = must(inspect(volume, volume.number(kFile)));
  const Core& core = found.inode.core;
  BOOST_CHECK(found.problems.empty() && !core.has_version3_fields);
  BOOST_CHECK(core.di_version == 1 && core.links() == 65535 && core.project() == 0);
  BOOST_CHECK(core.di_flushiter == 3 && core.di_size == 9000);
  BOOST_CHECK(core.di_mtime.seconds == -1 && core.di_mtime.nanoseconds == 999'999'999);
  const Extent last = std::get<ExtentMap>(found.inode.data->contents).extents.at(1);
  BOOST_CHECK(last.br_startoff == 7 && last.br_blockcount == 3);
}

BOOST_AUTO_TEST_CASE(TheWidestValuesKeepAllTheirBits) {
  SampleVolume volume({.has_new_features = true});
  volume.put(volume.inode(kFile), {{32, 8, UINT64_MAX}});
  volume.put(volume.fork(kFile), {{0, 8, UINT64_MAX}, {8, 8, UINT64_MAX}});
  volume.put(volume.inode(kTreeFile), {{24, 8, uint64_t{1} << 47U}, {76, 4, 1U << 31U}});
  const Inode file = must(inspect(volume, volume.number(kFile))).inode;
  BOOST_CHECK(file.core.di_atime.seconds == 16'299'260'425 &&
              file.core.di_mtime.seconds == INT32_MIN);
  const Extent extent = std::get<ExtentMap>(file.data->contents).extents.at(0);
  BOOST_CHECK(extent.br_startoff == (uint64_t{1} << 54U) - 1 && extent.is_unwritten);
  BOOST_CHECK(extent.br_startblock == (uint64_t{1} << 52U) - 1 && extent.br_blockcount == 0x1fffff);
  const Core tree = must(inspect(volume, volume.number(kTreeFile))).inode.core;
  BOOST_CHECK(tree.di_nextents == uint64_t{1} << 47U && tree.di_anextents == 1U << 31U);
}

BOOST_AUTO_TEST_CASE(ANumberMayNameNoInode) {
  SampleVolume volume;
  BOOST_CHECK(must(inspect(volume, volume.number(kFree))).is_allocated == false);
  BOOST_CHECK(must(inspect(volume, volume.number(SampleVolume::kLastOrphan))).is_allocated ==
              false);
  expect_error(inspect(volume, volume.number(64 + 8)), "no chunk");  // in a sparse chunk's hole
  expect_error(inspect(volume, 0), "among its headers");
  expect_error(inspect(volume, 2 * SampleVolume::kGroupBlocks), "has 33000 blocks");
  expect_error(inspect(volume, 2 * (SampleVolume::kSecondGroup + 20000)), "has 20000 blocks");
  expect_error(inspect(volume, UINT64_MAX), "sb_agcount is 2");
}

BOOST_AUTO_TEST_CASE(AnInodeIsShownThoughItsIndexIsLost) {
  SampleVolume volume;
  volume.put_text(volume.agi(0), "lost");
  const Inspection found = must(inspect(volume, volume.number(kFile)));
  BOOST_CHECK(!found.is_allocated && found.inode.core.di_size == 9000);
  BOOST_TEST(found.problems.at(0).rule == "agi-header");
}

BOOST_AUTO_TEST_CASE(ATruncatedVolumeGivesWhatItHas) {
  SampleVolume volume;
  volume.truncate(volume.inode(kSymlink) + 1);
  expect_error(check(volume), "sb_dblocks");
  BOOST_CHECK(must(inspect(volume, volume.number(kFile))).problems.empty());
  expect_error(inspect(volume, volume.number(kTreeFile)), "a B+tree block ends at");
  expect_error(inspect(volume, volume.number(kSymlink)), "the inode ends at");
  volume.truncate(511);
  expect_error(check(volume), "not an XFS volume");
}

BOOST_AUTO_TEST_CASE(AnImpossibleSuperblockIsRefusedByField) {
  struct Change {
    SampleVolume::Field field;
    std::string_view name;
  };
  for (const auto& [field, name] :
       std::initializer_list<Change>{{{0, 1, 0}, "sb_magicnum"},
                                     {{4, 4, 0}, "sb_blocksize"},
                                     {{8, 8, 0}, "sb_dblocks"},
                                     {{8, 8, UINT64_MAX}, "sb_dblocks"},
                                     {{8, 8, 33001}, "sb_dblocks"},
                                     {{84, 4, 0}, "sb_agblocks"},
                                     {{88, 4, 3}, "sb_agcount"},
                                     {{100, 2, 6}, "sb_versionnum"},
                                     {{102, 2, 2048}, "sb_sectsize"},
                                     {{104, 2, 128}, "sb_inodesize"},
                                     {{106, 2, 0}, "sb_inopblock"},
                                     {{120, 1, 64}, "sb_blocklog"},
                                     {{121, 1, 64}, "sb_sectlog"},
                                     {{122, 1, 64}, "sb_inodelog"},
                                     {{123, 1, 64}, "sb_inopblog"},
                                     {{124, 1, 64}, "sb_agblklog"},
                                     {{216, 4, 0x103}, "sb_features_incompat"}}) {
    SampleVolume volume;
    volume.put(0, {field});
    expect_error(check(volume), name);
  }
}

BOOST_AUTO_TEST_CASE(OnlyTheNewestRecordOfTheLogCounts) {
  constexpr uint64_t kSectors = 2 * SampleVolume::kLogBlocks;
  SampleVolume volume;
  // Three laps, out of step so that a record straddles the end.
  volume.put(volume.block(SampleVolume::kLog), {{1024, 4, 1}});
  for (uint64_t at = 3; at < 3 * kSectors; at += 2) {
    for (const bool is_unmount : {false, true}) {
      volume.put_log_record(at % kSectors, 1 + at / kSectors, is_unmount);
      BOOST_CHECK(must(check(volume)).log == (is_unmount ? LogState::kClean : LogState::kDirty));
    }
  }
  volume.put(0, {{48, 8, 0}});
  BOOST_CHECK(must(check(volume)).log == LogState::kUnknown);
}

BOOST_AUTO_TEST_CASE(ProblemsPastTheLimitAreCounted) {
  SampleVolume volume({.inode_version = 2});
  for (unsigned slot = 0; slot < 128; ++slot) volume.put_text(volume.inode(slot), "no");
  const Report report = must(check(volume));
  BOOST_CHECK(report.problems.size() == 100 && report.omitted_problems == 28);
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace nilsim::xfs
