// Several boots, I/O errors, the swarm, reuse and shrinking.
#include <set>

#include "scenarios/campaigns/case_source.h"
#include "scenarios/findings/shrink.h"
#include "scenarios/judging/idempotence.h"
#include "scenarios/test_cases.h"

namespace nilsim::scenario {
namespace {

std::vector<Case> cases_of(const CampaignOptions& options) {
  CaseSource source = must(CaseSource::open(options));
  std::vector<Case> cases;
  while (const auto ticket = source.next()) cases.push_back(must(source.make(*ticket)));
  return cases;
}

std::vector<std::string> names_after(std::string_view text) {
  const Case recorded = case_of(text);
  clean_run(recorded);
  const Executed executed = must(execute(recorded.setup, recorded.operations));
  std::vector<std::string> names;
  for (const DirectoryEntry& each : must(executed.execution->volume().tree().readdir(Tree::root())))
    names.push_back(each.name);
  return names;
}

using Names = std::vector<std::string>;

}  // namespace

BOOST_AUTO_TEST_SUITE(Searches)

BOOST_AUTO_TEST_CASE(ARunGoesOnFromWhatAPowerCutLeft) {
  BOOST_TEST((names_after("create /a\nsync\ncreate /b\npower-cut\ncreate /c") == Names{"a", "c"}));
  BOOST_TEST((names_after("create /a\nsync\npower-cut 1 0") == Names{"a"}));
  BOOST_TEST(names_after("create /a\nsync\npower-cut 1 1").empty());
  BOOST_TEST(
      (names_after("create /a\nsync\npower-cut\npower-cut 2 3\npower-cut 3 1") == Names{"a"}));
}

BOOST_AUTO_TEST_CASE(AMachineMayCrashWhileBootingAnyNumberOfTimes) {
  std::string fill = "create /a\n";
  for (int i = 0; i < 70; ++i) fill += "write /a " + std::to_string(4 * i) + "K 4K\n";
  for (const std::string& start :
       {std::string("create /a\n"), fill + "sync\nwrite /a 0 4K\nfdatasync /a\n"}) {
    for (int back = 0; back < 8; ++back) {
      std::string text = start + "power-cut\n";
      for (int i = 0; i < 24; ++i) text += "power-cut " + std::to_string(back) + " 1\n";
      Case recorded = case_of(text + "unlink /a");
      recorded.setup.size_bytes = 1028U << 10U;
      recorded.faults = {false, false, false};
      clean_run(recorded);
    }
  }
}

BOOST_AUTO_TEST_CASE(ATreeMayBeDeeperThanAnyPathIsLong) {
  std::string text = "mkdir /d\n";
  for (int i = 0; i < 40; ++i)
    text += "mkdir /e\nrename /d /e/" + std::string(250, 'x') + "\nrename /e /d\n";
  Case recorded = case_of(text);
  recorded.faults = {false, false, false};
  clean_run(recorded);
}

BOOST_AUTO_TEST_CASE(AnyRequestMayFailInAnyCall) {
  for (const char* call : {"snapshot s", "fdatasync /a", "clean 4", "resize 1M", "remount",
                           "fs-error", "freeze", "unlink /a"}) {
    uint64_t restarts = 0;
    for (const std::string request : {"read ", "write ", "flush "}) {
      for (const char* when : {"0 once", "1 once", "3 once", "0 forever", "2 forever"}) {
        Case recorded = case_of("create /a\nwrite /a 0 90K\nremount\nwrite /a 0 70K\nfail-io " +
                                request + when + "\n" + call + "\nsync");
        recorded.faults.tear = false;
        restarts += clean_run(recorded).totals.restarts;
      }
    }
    BOOST_TEST(restarts > 0U, call);
  }
}

BOOST_AUTO_TEST_CASE(EveryRecoveryMayItselfBeCrashed) {
  Case recorded = case_of("create /a\nwrite /a 0 70K\nsync\nwrite /a 0 70K\nfdatasync /a");
  recorded.faults.tear = false;
  const Totals totals = clean_run(recorded, {.crashes_every_recovery = true}).totals;
  BOOST_TEST(totals.states_within_recovery > totals.crash_states / 2);

  const Observation first{1};
  const Observation other_tree{2};
  BOOST_TEST(!check_idempotence(first, &first, {}));
  BOOST_TEST(check_idempotence(first, &other_tree, {}).has_value());
}

BOOST_AUTO_TEST_CASE(SeedsDifferInOperationsFaultsAndGeometryAndLeaveNothingOut) {
  std::set<workload::Kind> all_kinds;
  std::set<std::set<workload::Kind>> mixes;
  std::set<std::string> faults;
  std::set<uint32_t> block_sizes;
  for (const Case& each : cases_of({.seeds = 60})) {
    std::set<workload::Kind> kinds;
    for (const workload::Operation& operation : each.operations) kinds.insert(operation.kind);
    all_kinds.insert(kinds.begin(), kinds.end());
    mixes.insert(kinds);
    for (const workload::Operation& operation : each.operations)
      BOOST_REQUIRE_MESSAGE(
          workload::parse_workload(to_text(operation)) == workload::Workload{operation},
          to_text(operation));
    faults.insert(each.faults.names());
    block_sizes.insert(each.setup.mkfs.block_size);
  }
  BOOST_TEST(all_kinds.size() == static_cast<size_t>(workload::Kind::kPowerCut) + 1);
  BOOST_TEST(mixes.size() == 60U);
  BOOST_TEST(faults.size() >= 20U);
  BOOST_TEST(block_sizes.size() == 3U);
}

BOOST_AUTO_TEST_CASE(GeneratorsNeverLearnWhichBugIsPlanted) {
  const std::vector<Case> plain = cases_of({.seeds = 3});
  for (const BugInfo& each : kBugs) {
    std::vector<Case> planted = cases_of({.seeds = 3, .bug = each.bug});
    for (size_t i = 0; i < plain.size(); ++i) {
      planted[i].setup.mount.bug = Bug::kNone;
      BOOST_TEST(to_text(planted[i]) == to_text(plain[i]));
    }
  }
}

BOOST_AUTO_TEST_CASE(ReuseChangesNoVerdict) {
  uint64_t violations = 0;
  const auto compare = [&](const CampaignOptions& options) {
    for (const Case& each : cases_of(options)) {
      const RunResult with = must(run(each));
      const RunResult without = must(run(each, {.reuse = false}));
      BOOST_TEST(with.digest == without.digest);
      BOOST_TEST(with.totals.crash_states == without.totals.crash_states);
      violations += with.violation ? 1 : 0;
    }
  };
  compare({.seeds = 2, .profile = "small"});
  uint64_t seed = 0;
  for (const BugInfo& each : kBugs) compare({.first_seed = ++seed, .bug = each.bug, .length = 40});
  BOOST_TEST(violations >= 5U);
}

BOOST_AUTO_TEST_CASE(ShrinkingLeavesOnlyWhatTheViolationNeeds) {
  Case recorded = case_of(
      "mkdir /d 700\ncreate /d/a-long-name 600\nrename /d/a-long-name /b\nwrite /b 5000 30K "
      "77\nclock 1\nfsync /b\nsync",
      Bug::kFsyncWithoutFlush);
  recorded.faults = must(simdisk::Faults::parse("all"));
  recorded.setup.mount.discard = true;
  const Case shrunk = must(shrink({recorded, must(run(recorded))})).recorded;
  BOOST_TEST(shrunk.operations.size() == 2U);
  for (const workload::Operation& each : shrunk.operations)
    BOOST_TEST(to_text(each).size() <= 18U, to_text(each));
  BOOST_TEST(shrunk.faults.names() == "crash,reorder");
  BOOST_TEST(!shrunk.setup.mount.discard);
  BOOST_TEST(shrunk.crash.value().plan.losses.size() == 1U);
}

BOOST_AUTO_TEST_CASE(AWorkloadThatOverwritesGetsRoomForWhatItKeeps) {
  std::string text = "create /a\n";
  for (int i = 0; i < 1000; ++i) text += "write /a 0 16K\nfsync /a\n";
  BOOST_TEST(room_for(case_of(text).operations).bytes < 1U << 20U);
  BOOST_TEST(room_for(case_of(text + "checkpoint c").operations).bytes > 16'000'000U);
  BOOST_TEST(room_for(case_of(text + "write /a 0 4M\ntruncate /a 0").operations).bytes > 4U << 20U);
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace nilsim::scenario
