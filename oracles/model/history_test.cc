// The oracle must refuse what is wrong as surely as it allows what is right.
#include "oracles/model/history.h"

#include <boost/test/unit_test.hpp>

#include "workloads/workload_text.h"

namespace nilsim::model {
namespace {

// A history whose operations each take a second, and which makes a checkpoint only when told to.
struct Story {
  explicit Story(std::string_view text, const Rules& rules = {}) : model(rules, Origin::empty({})) {
    const workload::Workload operations = workload::parse_workload(text).value();
    for (const workload::Operation& each : operations) {
      const bool commits =
          each.kind == workload::Kind::kSnapshot || each.kind == workload::Kind::kCheckpoint;
      const uint64_t latest = model.ledger().latest() + (commits ? 1 : 0);
      history.record(model,
                     model.apply(each, {{static_cast<int64_t>(model.step()) + 1}, latest, latest}));
      states.push_back(model.state()->files());
    }
  }

  // The invariant that finding `files` breaks after a crash during operation `running`.
  std::string verdict(Step running, const Files& files,
                      std::vector<uint64_t> snapshots = {}) const {
    const auto list = [&] { return files.list(Detail::kChunks); };
    const auto violation = history.judge(running, {digest(list()), std::move(snapshots), list});
    return violation ? std::string(name_of(violation->invariant)) : "allowed";
  }

  // The state after `prefix`, with one file's contents as they were after `later`.
  Files with_data(Step prefix, NodeId file, Step later) const {
    Files files = states.at(prefix);
    files.edit(file).contents = states.at(later).at(file).contents;
    return files;
  }

  bool may_lack_space(std::string_view line) const {
    return model.may_lack_space(workload::parse_workload(line).value().at(0),
                                {{100}, model.ledger().latest()});
  }

  Model model;
  History history{model};
  std::vector<Files> states{model.state()->files()};
};

}  // namespace

BOOST_AUTO_TEST_SUITE(Oracle)

BOOST_AUTO_TEST_CASE(APrefixMustHoldWhatWasSyncedAndNothingFromTheFuture) {
  const Story story("create /a\ncreate /b\nsync\ncreate /c\ncreate /d");
  BOOST_TEST(story.verdict(3, story.states[0]) == "allowed");
  BOOST_TEST(story.verdict(4, story.states[1]) == "durability");
  BOOST_TEST(story.verdict(4, story.states[4]) == "allowed");
  BOOST_TEST(story.verdict(4, story.states[5]) == "atomicity");
}

BOOST_AUTO_TEST_CASE(FsyncCoversItsFilesLastChangeOfAnyKind) {
  const Story story("create /a\nchmod /a 600\ncreate /b\nfsync /a");
  BOOST_TEST(story.verdict(5, story.states[1]) == "durability");
  BOOST_TEST(story.verdict(5, story.states[2]) == "allowed");
}

BOOST_AUTO_TEST_CASE(WhatARecoveryKeptMustStayAndWhatItDiscardedMustNotComeBack) {
  Story story("create /a\ncreate /b");
  const auto [survivor, discarded] =
      story.history.after_crash(3, {digest(story.states[1].list(Detail::kHashes)), {}, {}});
  story.model.restart(survivor, {1});
  story.history = History(story.model, discarded);
  story.history.record(story.model, story.model.apply({workload::Kind::kSync}, {{}, 1}));
  BOOST_TEST(story.verdict(3, story.states[1]) == "allowed");
  BOOST_TEST(story.verdict(2, story.states[0]) == "idempotence");
  BOOST_TEST(story.verdict(3, story.states[2]) == "idempotence");
}

BOOST_AUTO_TEST_CASE(AFailedCallPromisesNothingButAnUnmountAfterItDoes) {
  for (const bool was_unmounted : {false, true}) {
    Story story("create /a");
    story.history.record_interrupted(
        story.model, story.model.interrupt({workload::Kind::kSync}, {{}, 1}), was_unmounted);
    BOOST_TEST(story.verdict(3, story.states[0]) == (was_unmounted ? "durability" : "allowed"));
  }
}

BOOST_AUTO_TEST_CASE(HalfARenameIsNoPrefix) {
  const Story story("create /a\nrename /a /b");
  Files both = story.states[2];
  both.edit(kRoot).children.emplace("a", 1);
  BOOST_TEST(story.verdict(3, both) == "atomicity");
}

BOOST_AUTO_TEST_CASE(ADataSyncMayOvertakeButOnlyWholeAndOnlyInRelaxedOrder) {
  constexpr std::string_view kSteps =
      "create /a\nwrite /a 0 8K\nsync\nmkdir /d\nwrite /a 0 4K\nwrite /a 4K 4K\nfdatasync /a";
  const Story relaxed(kSteps);
  BOOST_TEST(relaxed.verdict(7, relaxed.states[3]) == "allowed");
  BOOST_TEST(relaxed.verdict(8, relaxed.states[3]) == "durability");
  BOOST_TEST(relaxed.verdict(7, relaxed.with_data(3, 1, 6)) == "allowed");
  BOOST_TEST(relaxed.verdict(8, relaxed.with_data(3, 1, 6)) == "allowed");
  BOOST_TEST(relaxed.verdict(7, relaxed.with_data(3, 1, 5)) == "atomicity");
  BOOST_TEST(relaxed.verdict(6, relaxed.with_data(3, 1, 6)) == "atomicity");

  const Story strict(kSteps, {.shape = {}, .is_strict = true});
  BOOST_TEST(strict.verdict(8, strict.with_data(3, 1, 6)) == "atomicity");
}

BOOST_AUTO_TEST_CASE(ADataSyncCoversANewSize) {
  const Story story("create /a\nsync\nwrite /a 0 10\nfdatasync /a");
  BOOST_TEST(story.verdict(5, story.states[2]) == "durability");
}

BOOST_AUTO_TEST_CASE(SyncFlagsMakeOperationsDurable) {
  const Story story("mkdir /d\nchattr /d S\ncreate /d/a\nwrite /d/a 0 10");
  BOOST_TEST(story.verdict(4, story.states[2]) == "durability");
  BOOST_TEST(story.verdict(5, story.states[3]) == "durability");
}

BOOST_AUTO_TEST_CASE(SnapshotsMustGoWithTheTree) {
  const Story story("create /a\nsnapshot s\ncreate /b");
  BOOST_TEST(story.verdict(4, story.states[1], {}) == "allowed");
  BOOST_TEST(story.verdict(4, story.states[3], {2}) == "allowed");
  BOOST_TEST(story.verdict(4, story.states[3], {}) == "snapshot");
}

BOOST_AUTO_TEST_CASE(NoSpaceIsFairOnlyWhenWhatMustBeKeptIsLarge) {
  const std::string rewrites = "create /a\nwrite /a 0 400K\ncheckpoint c\nwrite /a 0 400K\n";
  BOOST_TEST(!Story(rewrites).may_lack_space("create /b"));
  BOOST_TEST(Story(rewrites).may_lack_space("write /a 0 1M"));
  BOOST_TEST(Story(rewrites, {.shape = {}, .protection_seconds = 100}).may_lack_space("create /b"));
  const Story pinned(rewrites + "pin c");
  BOOST_TEST(pinned.may_lack_space("create /b"));
  BOOST_TEST(!pinned.may_lack_space("create /a"));
  BOOST_TEST(!pinned.may_lack_space("sync"));
  BOOST_TEST(pinned.may_lack_space("unlink /a"));
  BOOST_TEST(!Story(rewrites + "pin c\ncheckpoint d").may_lack_space("unpin c"));
  BOOST_TEST(!Story("create /a\nwrite /a 0 2M").may_lack_space("unlink /a"));
}

BOOST_AUTO_TEST_CASE(ADifferenceNamesThePathTheFieldAndThePlace) {
  const Story story("create /a\nwrite /a 0 4K\nwrite /a 2K 1");
  const auto differences = compare(story.states[3].list(Detail::kChunks),
                                   story.with_data(3, 1, 2).list(Detail::kChunks));
  BOOST_REQUIRE(differences.size() == 1U);
  BOOST_TEST(differences[0].found.starts_with("/a contents="));
  BOOST_TEST(differences[0].found.ends_with("(other data in the KiB at offset 2048)"));
}

BOOST_AUTO_TEST_CASE(ASyncMayWriteWholeFilesBackOnlyWhereTheRulesSaySo) {
  constexpr std::string_view kText =
      "create /a\nwrite /a 0 4K 1\ncreate /b\nwrite /b 0 4K 1\nsync\n"
      "mkdir /d\nwrite /a 0 1K 2\nwrite /a 2K 1K 2\nwrite /b 0 4K 3\nsync\nmkdir /e";
  const Story story(kText, {.shape = {}, .writes_back = true});
  for (const NodeId file : {1, 2})
    BOOST_TEST(story.verdict(10, story.with_data(5, file, 9)) == "allowed");
  const Files ahead = story.with_data(5, 2, 9);
  BOOST_TEST(story.verdict(10, story.with_data(5, 1, 7)) == "atomicity");
  BOOST_TEST(story.verdict(9, ahead) == "atomicity");
  BOOST_TEST(story.verdict(11, ahead) == "atomicity");
  BOOST_TEST(Story(kText).verdict(10, ahead) == "atomicity");
  BOOST_TEST(
      Story(kText, {.shape = {}, .is_strict = true, .writes_back = true}).verdict(10, ahead) ==
      "atomicity");
}

BOOST_AUTO_TEST_CASE(ABrokenPromiseNamesTheSyncAndWhatItLost) {
  const auto detail = [](const std::string& change) {
    const Story story("create /a\nwrite /a 0 1 1\nsync\n" + change);
    const auto list = [&] { return story.states.at(3).list(Detail::kChunks); };
    return story.history.judge(6, {digest(list()), {}, list}).value().detail;
  };
  BOOST_TEST(detail("chmod /a 600\nfsync /a") == "fsync-of-inode");
  BOOST_TEST(detail("write /a 0 1 2\nfsync /a") == "fsync-of-data");
  BOOST_TEST(detail("write /a 0 1 2\nfdatasync /a") == "fdatasync-of-data");
  BOOST_TEST(detail("create /b\nfsync /") == "fsync-of-names");
  BOOST_TEST(detail("chmod /a 600\nsync") == "sync");
  BOOST_TEST(detail("chattr / D\ncreate /b") == "sync-flag");
}

BOOST_AUTO_TEST_CASE(ALaterDataSyncDoesNotHideABrokenPromise) {
  const Story story(
      "create /a\nwrite /a 0 1 1\nsync\nmkdir /d\nfsync /d\nwrite /a 0 1 2\nfdatasync /a");
  BOOST_TEST(story.verdict(8, story.with_data(3, 1, 6)) == "durability");
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace nilsim::model
