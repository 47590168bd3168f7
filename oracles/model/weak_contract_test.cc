// Each rule must refuse what is wrong as surely as it allows what is right.
#include "oracles/model/weak_contract.h"

#include <algorithm>

#include <boost/test/unit_test.hpp>

#include "workloads/workload_text.h"

namespace nilsim::model {
namespace {

// Operations, separated by semicolons, that all happen at one time.
struct Session {
  explicit Session(std::string text) {
    std::ranges::replace(text, ';', '\n');
    const workload::Workload operations = workload::parse_workload(text).value();
    for (const workload::Operation& each : operations) {
      BOOST_REQUIRE(model.apply(each, {}).outcome.error == 0);
      promises.record(model, each);
    }
  }

  Listing tree() const {
    std::vector<NodeId> ids;
    Listing listing = model.state()->files().list(Detail::kChunks, &ids);
    for (size_t i = 0; i < ids.size(); ++i) listing[i].inode = ids[i] + 1;
    return listing;
  }

  // For a crash that leaves the tree which `other` makes; by default, after all operations.
  std::string verdict(const std::string& other, Step running = kNever - 1) const {
    const Listing found = Session(other).tree();
    const WeakContract contract(promises, running, found);
    const std::optional<Violation>& violation = contract.violation();
    if (!violation) return "allowed";
    return std::string(name_of(violation->invariant)) + "/" + violation->detail;
  }

  Model model{{}, Origin::empty({})};
  Promises promises{model};
};

}  // namespace

BOOST_AUTO_TEST_SUITE(Weak)

BOOST_AUTO_TEST_CASE(UnsyncedChangesSurviveInAnyOrder) {
  const Session session("create /a;write /a 0 8K 1;mkdir /d;create /d/b;chmod /a 600");
  BOOST_TEST(session.verdict("") == "allowed");
  BOOST_TEST(session.verdict("mkdir /d;create /d/b") == "allowed");
  BOOST_TEST(session.verdict("create /a 600;write /a 4K 4K 1") == "allowed");
  BOOST_TEST(session.verdict("create /a;write /a 0 5000 1") == "allowed");
}

BOOST_AUTO_TEST_CASE(NothingComesFromNowhereOrFromTheFuture) {
  const Session session("create /a;write /a 0 8K 1;create /b");
  BOOST_TEST(session.verdict("create /c") == "atomicity/names");
  BOOST_TEST(session.verdict("create /b", 2) == "atomicity/names");
  BOOST_TEST(session.verdict("create /b", 3) == "allowed");
  BOOST_TEST(session.verdict("create /a;write /a 0 8K 2") == "atomicity/data");
  BOOST_TEST(session.verdict("create /a;truncate /a 9K") == "atomicity/data");
  BOOST_TEST(session.verdict("mkdir /a") == "atomicity/inode");
}

BOOST_AUTO_TEST_CASE(ASyncKeepsAllOnceItHasReturned) {
  for (const std::string call : {"sync", "remount", "freeze"}) {
    const Session session("create /a;write /a 0 8K 1;create /b;unlink /b;chmod /a 600;" + call);
    const std::string lost = "durability/" + call;
    BOOST_TEST(session.verdict("", 6) == "allowed");
    BOOST_TEST(session.verdict("create /a 600;write /a 0 8K 1") == "allowed");
    BOOST_TEST(session.verdict("") == lost + "-of-names");
    BOOST_TEST(session.verdict("create /a 600;write /a 0 8K 1;create /b") == lost + "-of-names");
    BOOST_TEST(session.verdict("create /a;write /a 0 8K 1") == lost + "-of-inode");
    BOOST_TEST(session.verdict("create /a 600;write /a 0 4K 1") == lost + "-of-data");
    BOOST_TEST(session.verdict("create /a 600;write /a 4K 4K 1") == lost + "-of-data");
  }
}

BOOST_AUTO_TEST_CASE(FsyncKeepsOneFileAndItsNames) {
  const Session session("mkdir /d;create /b;create /d/a;write /d/a 0 9 1;link /d/a /l;fsync /d/a");
  const std::string kept = "mkdir /d;create /d/a;write /d/a 0 9 1";
  BOOST_TEST(session.verdict(kept + ";link /d/a /l") == "allowed");
  BOOST_TEST(session.verdict(kept) == "durability/fsync-of-names");
  BOOST_TEST(session.verdict("create /l;write /l 0 9 1") == "durability/fsync-of-names");
  BOOST_TEST(session.verdict("mkdir /d;create /d/a;link /d/a /l") == "durability/fsync-of-data");
}

BOOST_AUTO_TEST_CASE(FsyncKeepsTheLossOfOneOfAFilesNames) {
  const Session session("create /a;link /a /b;sync;unlink /b;fsync /a");
  BOOST_TEST(session.verdict("create /a") == "allowed");
  BOOST_TEST(session.verdict("create /a;link /a /b") == "durability/fsync-of-links");
}

BOOST_AUTO_TEST_CASE(FsyncLeavesTheNamesOfParentsOpen) {
  const Session session("mkdir /d;sync;rename /d /e;create /e/a;fsync /e/a");
  BOOST_TEST(session.verdict("mkdir /d;create /d/a") == "allowed");
  BOOST_TEST(session.verdict("mkdir /e") == "durability/fsync-of-names");
}

BOOST_AUTO_TEST_CASE(FdatasyncKeepsDataUnderSomeName) {
  const Session session("create /a;chmod /a 600;rename /a /b;write /b 0 9 1;fdatasync /b");
  BOOST_TEST(session.verdict("create /a;write /a 0 9 1") == "allowed");
  BOOST_TEST(session.verdict("create /b") == "durability/fdatasync-of-data");
  BOOST_TEST(session.verdict("") != "allowed");
}

BOOST_AUTO_TEST_CASE(TheSyncFlagKeepsAWriteButNotThoseBeforeIt) {
  BOOST_TEST(Session("create /a;chattr /a S;write /a 0 9 1").verdict("create /a") ==
             "durability/sync-flag-of-data");
  BOOST_TEST(Session("create /a;write /a 0 9 1;chattr /a S;write /a 8K 9 1")
                 .verdict("create /a;write /a 8K 9 1") == "allowed");
}

BOOST_AUTO_TEST_CASE(FsyncOfADirectoryKeepsNamesButNotTheirData) {
  const Session session("create /old;sync;unlink /old;create /a;write /a 0 9 1;fsync /");
  BOOST_TEST(session.verdict("create /a") == "allowed");
  BOOST_TEST(session.verdict("") == "durability/fsync-of-names");
  BOOST_TEST(session.verdict("create /a;create /old") == "durability/fsync-of-names");
}

BOOST_AUTO_TEST_CASE(FsyncOfAFileWithNoNamePromisesNothing) {
  const Session session("create /a;sync;open /a @h;unlink /a;write @h 0 9 1;fsync @h");
  BOOST_TEST(session.verdict("create /a") == "allowed");
}

BOOST_AUTO_TEST_CASE(ARenamedFileHasExactlyOneOfItsNames) {
  const Session session("mkdir /d;create /a;sync;rename /a /d/b");
  BOOST_TEST(session.verdict("mkdir /d;create /a") == "allowed");
  BOOST_TEST(session.verdict("mkdir /d;create /d/b") == "allowed");
  BOOST_TEST(session.verdict("mkdir /d") == "atomicity/rename");
  BOOST_TEST(session.verdict("mkdir /d;create /a;link /a /d/b") == "atomicity/both-names");

  const Session synced("mkdir /d;create /a;sync;rename /a /d/b;fsync /d");
  BOOST_TEST(synced.verdict("mkdir /d;create /a") == "durability/fsync-of-names");
  BOOST_TEST(synced.verdict("mkdir /d;create /a;link /a /d/b") == "atomicity/both-names");
}

BOOST_AUTO_TEST_CASE(LostDataOfALinkedFileIsNotBlamedOnARename) {
  const Session session("create /a;rename /a /b;link /b /a;write /a 0 9 1;sync");
  BOOST_TEST(session.verdict("create /a;link /a /b") == "durability/sync-of-data");
}

BOOST_AUTO_TEST_CASE(AReplacedNameHoldsTheOldFileOrTheNew) {
  const Session session("create /a;write /a 0 9 1;sync;create /t;write /t 0 5 2;rename /t /a");
  BOOST_TEST(session.verdict("create /a;write /a 0 9 1;create /t") == "allowed");
  BOOST_TEST(session.verdict("create /a;write /a 0 5 2") == "allowed");
  BOOST_TEST(session.verdict("create /a") == "allowed");
  BOOST_TEST(session.verdict("create /t;write /t 0 5 2") == "atomicity/rename");
  BOOST_TEST(session.verdict("create /t;write /t 0 5 2;link /t /a") == "atomicity/both-names");
}

BOOST_AUTO_TEST_CASE(AFileIsNotGoneUntilTheRenameThatReplacesItIsDone) {
  const Session onto("create /a;create /c;sync;rename /a /b;rename /c /b");
  for (const std::string left : {"create /a;create /c", "create /b;create /c", "create /b"})
    BOOST_TEST(onto.verdict(left) == "allowed");
  BOOST_TEST(onto.verdict("create /c") == "atomicity/rename");

  const Session through("create /a;create /b;sync;rename /a /b;rename /b /c");
  for (const std::string left : {"create /a;create /b", "create /b", "create /c"})
    BOOST_TEST(through.verdict(left) == "allowed");
  BOOST_TEST(through.verdict("create /a") == "durability/sync-of-names");
}

BOOST_AUTO_TEST_CASE(ANewFileUnderTheOldNameDoesNotStandForTheRenamedOne) {
  const Session session("create /a;sync;rename /a /b;create /a;fsync /a");
  BOOST_TEST(session.verdict("create /a;create /b") == "allowed");
  BOOST_TEST(session.verdict("create /a") != "allowed");
}

BOOST_AUTO_TEST_CASE(WhatIsUntouchedIsUnchanged) {
  const std::string before = "create /a;write /a 0 8K 1;symlink x /s;utimes /a 5;create /b;";
  const Session session(before + "write /b 0 8K 1;sync;write /b 4K 4K 2");
  const std::string same = before + "write /b 0 8K 1;";
  BOOST_TEST(session.verdict(same + "write /b 5K 1K 2") == "allowed");
  BOOST_TEST(session.verdict(same + "write /b 0 1 2") == "durability/sync-of-data");
  BOOST_TEST(session.verdict(same + "write /b 4K 1K 0") == "durability/sync-of-data");
  BOOST_TEST(session.verdict(same + "write /a 7K 1 2;utimes /a 5") == "durability/sync-of-data");
  BOOST_TEST(session.verdict(same + "utimes /a 6") == "durability/sync-of-inode");
  BOOST_TEST(session.verdict(same + "chown /a 1 0") == "durability/sync-of-inode");
  BOOST_TEST(session.verdict(same + "unlink /s;symlink y /s") == "durability/symlink");
  BOOST_TEST(session.verdict(same + "unlink /s") == "durability/symlink");
}

BOOST_AUTO_TEST_CASE(TheSurvivorHasTheBytesAndLinksThatWereFound) {
  const Session session("mkdir /d;create /a;link /a /d/b;write /a 0 8K 1;write /a 0 8K 2");
  const Listing found =
      Session("mkdir /d;create /a;link /a /d/b;write /a 0 4K 2;write /a 4K 9 1").tree();
  const WeakContract contract(session.promises, 5, found);
  BOOST_REQUIRE(!contract.violation());
  const Files survivor = contract.survivor();
  BOOST_TEST(survivor.nodes().size() == 3);
  BOOST_TEST(compare(survivor.list(Detail::kChunks), found).empty());
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace nilsim::model
