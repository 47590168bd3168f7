#include <algorithm>

#include <boost/test/unit_test.hpp>
#include <fmt/core.h>

#include "oracles/linux/kernel_log.h"
#include "oracles/linux/test_guest.h"
#include "simdisk/write_log.h"

namespace nilsim::guest {
namespace {

JobResult record_steps(std::string_view workload, Job job = {}, uint32_t block_size = 4096) {
  job.steps = steps_of(workload);
  job.records = job.marks_operations = true;
  job.start = 1'700'000'000;
  make_volume(shared_session().image(), 1024 * uint64_t{block_size}, block_size);
  JobResult result = run_again(job);
  BOOST_REQUIRE_EQUAL(result.failure, "");
  BOOST_TEST(complaints(result.kernel_log) == std::vector<std::string>());
  return result;
}

// For the mount, each operation and the unmount: Writes, Flushes, FUA writes and Discards. A run of
// writes or discards is one letter.
std::vector<std::string> letters_by_step() {
  auto log = must(simdisk::WriteLog::open(shared_session().log()));
  std::vector<std::string> steps(1);
  while (const auto entry = must(log.next_header())) {
    std::string& letters = steps.back();
    if (entry->mark == simdisk::kEndMark) return steps;
    if (entry->is_mark) {
      BOOST_REQUIRE_EQUAL(entry->mark, step_mark(steps.size() - 1));
      BOOST_REQUIRE(letters.ends_with('F'));
      letters.pop_back();
      steps.emplace_back();
      continue;
    }
    if (entry->is_flush) letters += 'F';
    const char kind = entry->is_discard ? 'D' : 'W';
    if (entry->length > 0 && entry->is_forced) letters += 'U';
    if (entry->length > 0 && !entry->is_forced && !letters.ends_with(kind)) letters += kind;
  }
  throw std::runtime_error("the log has no end");
}

std::string repeated(int count, std::string_view lines) {
  std::string text;
  for (int i = 0; i < count; ++i) text += lines;
  return text;
}

uint64_t contents_of(const model::Listing& tree, const std::string& path) {
  const auto entry = std::ranges::find(tree, path, &model::Entry::path);
  BOOST_REQUIRE(entry != tree.end());
  return entry->contents;
}

uint64_t filled(uint64_t fill, size_t length) {
  std::vector<std::byte> bytes(length);
  workload::fill_bytes(fill, 0, bytes);
  model::Entry entry;
  model::add_contents(entry, 0, bytes);
  return entry.contents;
}

BOOST_AUTO_TEST_CASE(EachRequestOfTheDriverLiesAtItsOperation) {
  record_steps("mkdir d\nchattr d D\nmkdir d/e\nstat d\nfsync d\nfsync d\ntrim 1M 1M");
  std::vector<std::string> steps = letters_by_step();
  steps.pop_back();
  // The guest's flush after the mkdir does not spare the driver its own.
  const std::vector<std::string> expected{"FUW", "", "", "W", "", "F", "", "D"};
  BOOST_TEST(steps == expected, boost::test_tools::per_element());
}

BOOST_AUTO_TEST_CASE(TheRecordingTurnsTheBaseIntoTheFinalImage) {
  record_steps("create a\nwrite a 0 300K\nremount\nwrite a 5 9K\nfdatasync a");
  const std::filesystem::path replayed = shared_session().image().string() + ".replayed";
  make_volume(replayed);
  auto image = must(simdisk::ImageFile::open(replayed, simdisk::ImageFile::Access::kReadWrite));
  auto log = must(simdisk::WriteLog::open(shared_session().log()));
  while (const auto entry = must(log.next())) {
    if (entry->has_payload()) must(image.write(entry->offset, {&entry->payload, 1}, {}));
  }
  auto last = must(simdisk::ImageFile::open(shared_session().image(), {}));
  BOOST_TEST(std::ranges::equal(must(image.read(0, image.size_bytes())).bytes(),
                                must(last.read(0, last.size_bytes())).bytes()));
}

BOOST_AUTO_TEST_CASE(CleaningFlushesOnlyToLiftTheSuperblocksProtection) {
  const JobResult result = record_steps(
      "create a\nwrite a 0 200K 1\ncheckpoint old\nwrite a 0 200K 2\ncheckpoint new\n"
      "clean 1\nclean 2\nclean-segment 50\nclean-segment 5000",
      {.options = {.discard = true}});
  const std::vector<std::string> steps = letters_by_step();
  BOOST_TEST(steps.at(6).find('F') != std::string::npos);
  BOOST_TEST(steps.at(7) == "WD");
  BOOST_TEST(steps.at(8) == "");
  const Answer& cleaned = result.answers.at(6);
  BOOST_TEST(cleaned.has_cleaned);
  BOOST_TEST(std::ranges::count(cleaned.checkpoints, result.answers[2].labelled_checkpoint) == 0);
  BOOST_TEST(std::ranges::count(cleaned.checkpoints, result.answers[4].labelled_checkpoint) == 1);
  BOOST_TEST(!result.answers.at(7).has_cleaned);
  BOOST_TEST(result.answers.at(8).outcome.error == EINVAL);
}

BOOST_AUTO_TEST_CASE(CleaningSparesTheProtectionPeriod) {
  const JobResult result = record_steps(
      "create a\nwrite a 0 99K 1\ncheckpoint old\nclock 100\nwrite a 0 99K 2\ncheckpoint young\n"
      "write a 0 99K 3\nsync\nremount\nclean 64\npin old\npin young",
      {.protection_seconds = 60});
  BOOST_TEST(result.answers.at(10).outcome.error == ENOENT);
  const uint64_t young = result.answers[5].labelled_checkpoint;
  BOOST_TEST(contents_of(result.views.at(0).snapshots.at(young), "/a") == filled(2, 99 << 10U));
}

BOOST_AUTO_TEST_CASE(TheLogWrapsAndKeepsWhatIsLive) {
  for (const uint32_t block_size : {1024, 4096}) {
    const std::string rewrite = fmt::format("write a 0 {} 3\nfsync a\n", 40 * block_size);
    const JobResult result = record_steps(
        fmt::format("create kept\nwrite kept 0 {0} 1\nsnapshot s\nwrite kept 0 {0} 2\ncreate a\n"
                    "{1}remount",
                    40 * block_size, repeated(20, repeated(4, rewrite) + "clean 3\n")),
        {.options = {.discard = true}, .cleans_when_short = true}, block_size);
    BOOST_TEST(!result.ran_out_of_room);
    BOOST_TEST(errors_of(result) == std::vector(186, 0));
    const View& view = result.views.at(0);
    BOOST_TEST(contents_of(view.tree, "/a") == filled(3, size_t{40} * block_size));
    BOOST_TEST(contents_of(view.tree, "/kept") == filled(2, size_t{40} * block_size));
    BOOST_TEST(contents_of(view.snapshots.begin()->second, "/kept") ==
               filled(1, size_t{40} * block_size));
  }
}

BOOST_AUTO_TEST_CASE(CleaningCountsNoRoomBelowTheAllocationRange) {
  // Of 63 segments, only the last 13 are used, and moving the file would need more.
  const JobResult result = record_steps(
      "alloc-range 3200K 3600K\ncreate a\nwrite a 0 640K\nsync\nfreeze\nthaw\nclean 64");
  BOOST_TEST(errors_of(result) == std::vector(7, 0));
}

BOOST_AUTO_TEST_CASE(AFullVolumeEndsTheJob) {
  std::string workload = "create a\n";
  for (int i = 0; i < 64; ++i)
    workload += "write a " + std::to_string(i * 100) + "K 100K\nsync\nclean 64\n";
  const JobResult result = record_steps(workload, {.cleans_when_short = true});
  BOOST_TEST(result.ran_out_of_room);
  BOOST_TEST(result.answers.size() > 3 * 15);
  BOOST_TEST(result.views.empty());
}

}  // namespace
}  // namespace nilsim::guest
