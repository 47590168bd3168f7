#include "scenarios/run.h"

#include <unistd.h>

#include <boost/test/unit_test.hpp>

#include "scenarios/findings/shrink.h"
#include "scenarios/start_image.h"
#include "scenarios/test_cases.h"

namespace nilsim::scenario {
namespace {

using model::Invariant;

Failing first_failure(Bug bug) {
  for (uint64_t seed = 1; seed <= 30; ++seed) {
    Setup setup = Setup::draw(seed);
    setup.mount.bug = bug;
    const Case generated = generate_case(seed, setup);
    RunResult result = run(generated).value();
    if (result.violation) return shrink({generated, std::move(result)}).value();
  }
  BOOST_FAIL("30 seeds did not find " << name_of(bug));
  return {};
}

}  // namespace

BOOST_AUTO_TEST_SUITE(Runs)

BOOST_AUTO_TEST_CASE(AMissingFlushIsFoundAndReplayed) {
  const Failing failing = first_failure(Bug::kFsyncWithoutFlush);
  BOOST_TEST((failing.result.violation->invariant == Invariant::kDurability));
  BOOST_TEST(failing.recorded.operations.size() <= 4U);

  const RunResult again = run(failing.recorded).value();
  BOOST_TEST(again.totals.crash_states == 1U);
  BOOST_TEST(again.violation.value().summary == failing.result.violation->summary);

  Case fixed = failing.recorded;
  fixed.setup.mount.bug = Bug::kNone;
  clean_run(fixed);
}

BOOST_AUTO_TEST_CASE(AMissingFlushNeedsADiskThatLosesWrites) {
  Case recorded = case_of("create /a\nfsync /a\nmkdir /d", Bug::kFsyncWithoutFlush);
  BOOST_TEST(run(recorded).value().violation.has_value());
  recorded.faults = {.reorder = false};
  clean_run(recorded);
}

BOOST_AUTO_TEST_CASE(ACleanerThatIgnoresSnapshotsIsFoundAndReplayed) {
  const Failing failing = first_failure(Bug::kCleanerIgnoresSnapshots);
  const Invariant invariant = failing.result.violation->invariant;
  BOOST_TEST((invariant == Invariant::kSnapshot || invariant == Invariant::kStructure));
  BOOST_TEST(run(failing.recorded).value().violation.value().summary ==
             failing.result.violation->summary);
}

BOOST_AUTO_TEST_CASE(ACaseWhoseIoHasChangedIsSearchedAgain) {
  Case recorded = first_failure(Bug::kFsyncWithoutFlush).recorded;
  recorded.setup.mkfs.crc_seed += 1;
  const RunResult result = run(recorded).value();
  BOOST_TEST(result.io_has_changed);
  BOOST_TEST(result.violation.has_value());
}

// The steps with which Linux loses a chmod, and with which it cannot mount.
BOOST_AUTO_TEST_CASE(TheGapsOfLinuxAreClosed) {
  clean_run(case_of("create /a\nsync\nchmod /a 600\nfsync /a\nmkdir /d"));
  const RunResult orphan = clean_run(case_of(
      "create /a\nopen /a @a\nwrite @a 0 8K\nunlink /a\nsync\nwrite @a 0 4K\nfdatasync @a"));
  BOOST_TEST(orphan.totals.rolled_forward_states == 0U);
}

BOOST_AUTO_TEST_CASE(DataSyncsOvertakeOnlyInRelaxedOrder) {
  Case recorded =
      case_of("create /a\nwrite /a 0 100K\nsync\nmkdir /d\nwrite /a 1K 90K\nfdatasync /a");
  BOOST_TEST(clean_run(recorded).totals.rolled_forward_states > 0U);
  recorded.setup.mount.order = Order::kStrict;
  BOOST_TEST(clean_run(recorded).totals.rolled_forward_states == 0U);
}

BOOST_AUTO_TEST_CASE(AWriteMayFailInAnyLogOfAnyKind) {
  for (const char* ending : {"sync", "fdatasync /a", "clean 4", "resize 1M", "remount"}) {
    for (int skipped = 0; skipped < 5; ++skipped) {
      for (const int kept : {0, 2, 100}) {
        Case recorded =
            case_of("create /a\nwrite /a 0 180K\nsync\nfail-write " + std::to_string(skipped) +
                    " " + std::to_string(kept) + "\nwrite /a 0 170K\n" + ending + "\nlssu");
        recorded.setup.mkfs.dirty_block_limit = kept == 2 ? 24 : 0;
        recorded.faults.tear = false;
        clean_run(recorded);
      }
    }
  }
}

BOOST_AUTO_TEST_CASE(BadSegmentsNeverKeepAVolumeFromMountingOrBeingEmptied) {
  for (const char* trouble : {"fail-write\nfs-error\n", "fail-write\nchmod /f 600\nsync\n"}) {
    std::string text = "create /f\n";
    for (int i = 0; i < 70; ++i) text += "write /f " + std::to_string(4 * i) + "K 4K\n";
    for (int i = 0; i < 14; ++i) text += trouble;
    Case recorded = case_of(text + "unlink /f");
    recorded.setup.size_bytes = 1028U << 10U;
    recorded.faults.tear = false;
    BOOST_TEST(clean_run(recorded).totals.runs_that_filled == 1U);
  }
}

BOOST_AUTO_TEST_CASE(AShrinkNeedsLittleRoomBeyondTheReserve) {
  Case recorded =
      case_of("create /a\nwrite /a 0 70K\nsnapshot s\nremount\nwrite /a 70K 3K\nresize 900K");
  recorded.setup.size_bytes = 1284U << 10U;
  recorded.setup.mkfs = {.block_size = 1024, .blocks_per_segment = 64};
  BOOST_TEST(clean_run(recorded).totals.runs_that_resized == 1U);
}

BOOST_AUTO_TEST_CASE(ARunMayStartFromAnUncleanImageEvenReadOnly) {
  const auto execution = must(Execution::prepare({}));
  BOOST_REQUIRE(!execution->mount());
  const Case unfinished =
      case_of("create /a\nwrite /a 0 200K\nsync\nwrite /a 0 200K\nfdatasync /a");
  for (const workload::Operation& each : unfinished.operations)
    BOOST_REQUIRE(!execution->apply(each));
  const auto path =
      std::filesystem::temp_directory_path() / ("nilsim-" + std::to_string(getpid()) + ".img");
  must(execution->save_disk(path));
  Case recorded = case_of("lssu\nlscp\nfiemap /a\nmount-options rw\nlssu");
  recorded.setup.image = must(StartImage::load(path));
  std::filesystem::remove(path);
  recorded.setup.mount.read_only = true;
  BOOST_TEST(clean_run(recorded).totals.rolled_forward_states > 0U);
}

BOOST_AUTO_TEST_CASE(HugeSparseFilesCostOnlyWhatTheyHold) {
  clean_run(
      case_of("create /a\nwrite /a 9223372036854775000 807\nwrite /a 1T 5000\nfsync /a\n"
              "write /a 9223372036854775807 1\nfiemap /a\ntruncate /a 1099511627777"));
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace nilsim::scenario
