// What generated workloads cannot say or do not reach: odd paths, limits, and large directories.
#include <map>

#include <boost/test/unit_test.hpp>

#include "engine/fs/fixture_test.h"

namespace nilsim {

BOOST_FIXTURE_TEST_SUITE(Files, Mounted)

BOOST_AUTO_TEST_CASE(DotsAndTrailingSlashesMeanWhatTheyDoOnLinux) {
  must(volume.mkdir("d/"));
  put("/d/../d/./f", "x");
  BOOST_TEST(get("d//f") == "x");
  BOOST_TEST(errno_of(volume.tree().resolve("")) == ENOENT);
  BOOST_TEST(errno_of(volume.tree().resolve("/d/f/")) == ENOTDIR);
  BOOST_TEST(errno_of(volume.unlink("/d/f/")) == ENOTDIR);
  BOOST_TEST(errno_of(volume.mkdir("/d/.")) == EEXIST);
  BOOST_TEST(errno_of(volume.rmdir("/d/.")) == EINVAL);
  BOOST_TEST(errno_of(volume.rmdir("/d/..")) == ENOTEMPTY);
  BOOST_TEST(errno_of(volume.rename("/d/..", "/e")) == EBUSY);
  BOOST_TEST(errno_of(volume.create(std::string(4096, '/'))) == ENAMETOOLONG);
}

BOOST_AUTO_TEST_CASE(LinksAreFollowedOnlyWhenAskedAndNeverForEver) {
  must(volume.mkdir("/d"));
  const InodeNumber file = put("/d/f", "x");
  must(volume.symlink("../d", "/d/up"));
  const InodeNumber link = volume.symlink("/d/up/f", "/l").value();
  must(volume.symlink("loop", "/loop"));
  const Tree tree = volume.tree();
  BOOST_TEST((tree.resolve("/l", Symlinks::kFollow).value() == file));
  BOOST_TEST((tree.resolve("/l", Symlinks::kFollowButLast).value() == link));
  BOOST_TEST(errno_of(tree.resolve("/d/up/f")) == ELOOP);
  BOOST_TEST(errno_of(tree.resolve("/loop", Symlinks::kFollow)) == ELOOP);
}

BOOST_AUTO_TEST_CASE(AnOpenFileOutlivesItsName) {
  const InodeNumber file = put("/a", std::string(20000, 'a'));
  must(volume.open(file));
  must(volume.unlink("/a"));
  must(volume.sync());
  BOOST_TEST(volume.tree().stat(file).value().sectors == 5U * 8);
  BOOST_TEST(status().inodes == 2U);
  must(volume.close(file));
  BOOST_TEST(errno_of(volume.tree().stat(file)) == ESTALE);
  BOOST_TEST(errno_of(volume.close(file)) == EBADF);
  BOOST_TEST(status().inodes == 1U);
}

BOOST_AUTO_TEST_CASE(AFileHasAtMost32000Links) {
  const InodeNumber file = put("/0", "x");
  int links = 1;
  while (volume.link(file, std::to_string(links))) ++links;
  BOOST_TEST(links == 32000);
  BOOST_TEST(errno_of(volume.link(file, "/more")) == EMLINK);
}

BOOST_AUTO_TEST_CASE(AListingThatIsResumedShowsEachSurvivorOnce) {
  const auto name = [](int i) { return std::to_string(i) + std::string(i % 50, 'n'); };
  for (int i = 0; i < 900; ++i) must(volume.create(name(i)));
  std::map<std::string, int> seen;
  int round = 0;
  for (uint64_t position = 0;; ++round) {
    const std::vector<DirectoryEntry> batch =
        must(volume.tree().readdir(Tree::root(), position, 5));
    if (batch.empty()) break;
    for (const DirectoryEntry& entry : batch) ++seen[entry.name];
    position = batch.back().next_position;
    // Every third name goes, in an order of its own, and others take the room.
    must(volume.unlink(name(round * 7 % 300 * 3)));
    must(volume.create("new" + std::to_string(round)));
  }
  BOOST_TEST(round > 100);
  for (int i = 0; i < 900; ++i) BOOST_REQUIRE(i % 3 == 0 ? seen[name(i)] <= 1 : seen[name(i)] == 1);
}

BOOST_AUTO_TEST_CASE(MemoryStaysBoundedWhateverTheFileSize) {
  Mounted large(1024, {.cache_blocks = 32});
  const std::string text(24U << 20U, 'z');
  large.put("/big", text);
  BOOST_TEST(large.status().dirty_blocks <= 3600U);
  BOOST_TEST(raw(large.volume.latest_checkpoint()) == 1U);
  must(large.volume.unmount());
  large.mount_again({.read_only = true, .cache_blocks = 32});
  BOOST_TEST((large.get("/big") == text));
  BOOST_TEST(large.status().cached_blocks <= 32U);
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace nilsim
