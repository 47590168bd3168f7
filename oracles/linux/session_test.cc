#include <algorithm>
#include <csignal>
#include <thread>

#include <boost/test/unit_test.hpp>

#include "oracles/linux/test_guest.h"

namespace nilsim::guest {
namespace {

// Of every copy, since older checkpoints have their own.
void break_directory_entries(const std::filesystem::path& image, std::string_view name) {
  std::fstream file(image, std::ios::in | std::ios::out | std::ios::binary);
  std::string bytes(std::filesystem::file_size(image), '\0');
  file.read(bytes.data(), std::ssize(bytes));
  for (size_t at = 0; (at = bytes.find(name, at + 1)) != std::string::npos;) {
    constexpr size_t kLengthBeforeName = 4;
    file.seekp(static_cast<std::streamoff>(at - kLengthBeforeName)).put(1);
  }
}

BOOST_AUTO_TEST_CASE(OneBootServesJobsFromThreadsThatEnd) {
  const auto session = granted(Session::create(test_machine()));
  BOOST_TEST(session->boots() == 0);
  make_volume(session->image());
  const auto run = [&](const Job& job) {
    OrReason<JobResult> result;
    std::thread([&] { result = session->run(job, std::chrono::minutes(1)); }).join();
    return errors_of(granted(result));
  };
  BOOST_TEST(run({steps_of("create a")}) == std::vector{0});
  BOOST_TEST(run({.steps = steps_of("create a"), .returns_image = false}) == std::vector{EEXIST});
  BOOST_TEST(session->boots() == 1);
}

BOOST_AUTO_TEST_CASE(AHungJobKeepsItsAnswersAndTheNextGetsANewGuest) {
  Session& session = shared_session();
  granted(session.boot());
  const uint64_t boots = session.boots();
  make_volume(session.image());
  // Reading so long a hole takes hours.
  const JobResult hung =
      granted(session.run({steps_of("create a\ntruncate a 4T")}, std::chrono::seconds(3)));
  BOOST_TEST((hung.ending == Ending::kHung));
  BOOST_TEST(errors_of(hung) == (std::vector{0, 0}));
  BOOST_TEST(!hung.kernel_log.empty());
  BOOST_TEST(hung.console.find("segctord is at:") != std::string::npos);

  BOOST_TEST(run_on_new_volume({steps_of("")}).failure == "");
  BOOST_TEST(session.boots() == boots + 1);
}

BOOST_AUTO_TEST_CASE(APanicIsADeath) {
  BOOST_REQUIRE_EQUAL(run_on_new_volume({steps_of("mkdir d\ncreate d/victim")}).failure, "");
  break_directory_entries(shared_session().image(), "victim");
  const JobResult result = run_again({steps_of("create a"), {.errors = workload::Errors::kPanic}});
  BOOST_TEST((result.ending == Ending::kDied));
  BOOST_TEST(result.answers.size() == 1);
  BOOST_TEST(result.console.find("panic forced after error") != std::string::npos);
}

BOOST_AUTO_TEST_CASE(EachCommandHasItsOwnEndAndOutput) {
  const JobResult result = run_on_new_volume(
      {{Command{.words = {"tee", "file"}, .input = "some text"},
        Command{{"sh", "-c", "cat file >&2; kill -TERM $$"}}, Command{{"./absent"}}, Look{}}});
  BOOST_REQUIRE_EQUAL(result.commands.size(), 3);
  BOOST_TEST(result.commands[0].status == 0);
  BOOST_TEST(result.commands[0].output == "some text");
  BOOST_TEST(result.commands[1].signal == SIGTERM);
  BOOST_TEST(result.commands[1].output == "");
  BOOST_TEST(result.commands[1].error_output == "some text");
  BOOST_TEST(result.commands[2].start_failure == "./absent: No such file or directory");
  BOOST_TEST(std::ranges::count(result.views.at(0).tree, "/file", &model::Entry::path) == 1);
}

BOOST_AUTO_TEST_CASE(AVolumeLeftMountedCostsAReboot) {
  granted(shared_session().boot());
  const uint64_t boots = shared_session().boots();
  // A frozen volume outlives its last mount.
  run_on_new_volume({{Command{{"fsfreeze", "--freeze", "."}}}});
  BOOST_TEST(errors_of(run_on_new_volume({steps_of("create a")})) == std::vector{0});
  BOOST_TEST(shared_session().boots() == boots + 1);
}

BOOST_AUTO_TEST_CASE(AMountATreeAndASnapshotFailApart) {
  make_zeros(shared_session().image());
  BOOST_TEST(run_again({steps_of("")}).mount_error == EINVAL);

  const std::string make = "mkdir d\ncreate d/victim\nsnapshot s\n";
  const JobResult made = run_on_new_volume({steps_of(make + "unlink d/victim\nrmdir d")});
  break_directory_entries(shared_session().image(), "victim");
  const JobResult snapshot = run_again({steps_of("")});
  BOOST_TEST(snapshot.mount_error == 0);
  BOOST_TEST(snapshot.failure == "");
  const View& view = snapshot.views.at(0);
  BOOST_TEST(model::compare(made.views.at(0).tree, view.tree).empty());
  BOOST_TEST(view.unreadable_snapshots.at(made.answers.at(2).labelled_checkpoint).error == EIO);

  run_on_new_volume({steps_of(make)});
  break_directory_entries(shared_session().image(), "victim");
  const Unreadable tree = run_again({steps_of("")}).views.at(0).unreadable_tree.value();
  BOOST_TEST(tree.error == EIO);
  BOOST_TEST(tree.what == "/d: read the directory: Input/output error");
}

BOOST_AUTO_TEST_CASE(ARunningClockTellsWhichOperationMadeATime) {
  constexpr int64_t kStart = 1'700'000'000;
  const JobResult result = run_on_new_volume(
      {.steps = steps_of("create 0\ncreate 1\nclock 1\ncreate 3\nclock -1\ncreate 5\n"
                         "clock -3600\ncreate 7\nstat 0"),
       .start = kStart});
  const std::vector<Answer>& answers = result.answers;
  BOOST_TEST(errors_of(result) == std::vector(9, 0));
  BOOST_TEST(answers[0].began.seconds / 100 == kStart / 100);
  BOOST_TEST(answers[3].began.seconds > answers[1].ended.seconds);
  BOOST_TEST(answers[7].began.seconds < kStart - 3000);
  for (const size_t number : {0, 1, 3, 5, 7}) {
    const model::Listing& tree = result.views.at(0).tree;
    const model::Time time =
        std::ranges::find(tree, "/" + std::to_string(number), &model::Entry::path)
            ->attributes.changed;
    for (size_t other = 0; other < answers.size(); ++other)
      BOOST_TEST((answers[other].began <= time && time <= answers[other].ended) ==
                 (other == number));
    if (number == 0) BOOST_TEST((answers[8].entry->attributes.changed == time));
  }
}

BOOST_AUTO_TEST_CASE(LabelsCarryOverFromAnEarlierJob) {
  const uint64_t number =
      run_on_new_volume({steps_of("create a\ncheckpoint old")}).answers.at(1).labelled_checkpoint;
  const JobResult result = run_again({.steps = steps_of("pin old"), .labels = {{"old", number}}});
  BOOST_TEST(result.views.at(0).snapshots.contains(number));
}

BOOST_AUTO_TEST_CASE(NothingWaitsForAThaw) {
  const JobResult result = run_on_new_volume(
      {steps_of("create a\nopen a @a\nunlink a\nfreeze\ncreate b\nclean 1\nclose @a\nthaw")});
  BOOST_TEST(errors_of(result) == (std::vector{0, 0, 0, 0, EAGAIN, EAGAIN, 0, 0}));
}

}  // namespace
}  // namespace nilsim::guest
