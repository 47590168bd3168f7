#include "oracles/linux/batch.h"

#include <algorithm>
#include <thread>

#include <boost/test/unit_test.hpp>

#include "oracles/linux/kernel_log.h"
#include "oracles/linux/require_kernel.h"
#include "oracles/linux/test_guest.h"
#include "oracles/linux/user_mode_linux.h"

namespace nilsim::guest {
namespace {

namespace fs = std::filesystem;
using namespace std::chrono_literals;
using workload::Kind;
using workload::Operation;

BOOST_TEST_GLOBAL_FIXTURE(RequireKernel);

// Puts batches in a folder whose name is awkward for a shell, a kernel and a mount option.
struct OddFolder {
  OddFolder() {
    fs::create_directory(path);
    ::setenv("TMPDIR", path.c_str(), 1);
  }
  ~OddFolder() { ::setenv("TMPDIR", usual.c_str(), 1); }

  // Guests run in their batch's folder.
  bool has_processes() const {
    return std::ranges::any_of(fs::directory_iterator("/proc"), [&](const fs::path& process) {
      std::error_code ignored;
      return fs::read_symlink(process / "cwd", ignored).string().starts_with(path.string());
    });
  }

  // A killed process takes a moment to go.
  bool processes_end() const {
    for (int i = 0; i < 600 && has_processes(); ++i) std::this_thread::sleep_for(50ms);
    return !has_processes();
  }

  fs::path usual = fs::temp_directory_path();
  std::unique_ptr<Batch> outer = Batch::create().value();
  fs::path path = outer->image(0).parent_path() / R"(a b,c='d' "e" $f\)";
};

BOOST_FIXTURE_TEST_CASE(EachJobHasItsOwnResultAndMessages, OddFolder) {
  auto batch = Batch::create().value();
  make_zeros(batch->add({}));
  const Operation create{.kind = Kind::kCreate, .path = "/a", .mode = 0644};
  make_volume(batch->add({{create, create, Look{}}}));

  const std::vector<JobResult> results = batch->run(test_machine(), 60s).value();
  BOOST_TEST(results[0].failure.starts_with("mount"));
  BOOST_TEST(!complaints(results[0].kernel_log).empty());
  BOOST_REQUIRE_EQUAL(results[1].failure, "");
  BOOST_TEST(complaints(results[1].kernel_log).empty());
  BOOST_TEST(results[1].answers.at(0).outcome.error == 0);
  BOOST_TEST(results[1].answers.at(1).outcome.error == EEXIST);
  BOOST_TEST(std::ranges::count(results[1].views.at(0).tree, "/a", &model::Entry::path) == 1);

  batch.reset();
  BOOST_TEST(fs::is_empty(path));
  BOOST_TEST(processes_end());
}

BOOST_FIXTURE_TEST_CASE(TheTimeLimitStopsTheGuestAndKeepsFinishedJobs, OddFolder) {
  const auto batch = Batch::create().value();
  make_volume(batch->add({}));
  const Operation grow{.kind = Kind::kTruncate, .path = "/a", .length = uint64_t{1} << 42U};
  make_volume(batch->add({{Operation{Kind::kCreate, "/a"}, grow, Look{}}}));
  make_volume(batch->add({}));

  // However slow this host is, the guest has time to start.
  const auto start = std::chrono::steady_clock::now();
  BOOST_REQUIRE(probe(test_machine()).has_value());
  const auto limit = 4 * (std::chrono::steady_clock::now() - start) + 6s;
  const std::vector<JobResult> results =
      batch->run(test_machine(), std::chrono::ceil<std::chrono::milliseconds>(limit)).value();
  BOOST_TEST(results[0].failure == "");
  BOOST_TEST(results[1].failure.find("ran out of time") != std::string::npos);
  BOOST_TEST(results[2].failure == "the guest stopped before this job");

  BOOST_TEST(processes_end());
}

BOOST_AUTO_TEST_CASE(TheProbeSaysWhatIsWrong) {
  BOOST_TEST(
      probe(UserModeLinux(Kernel{"/no/kernel"})).error().starts_with("cannot run /no/kernel"));
  BOOST_TEST(probe(UserModeLinux(Kernel{"/bin/false"})).error() ==
             "the guest did not start: the kernel exited with 1");
  BOOST_TEST(probe(UserModeLinux(Kernel{"/bin/false"}, "/no/agent"))
                 .error()
                 .starts_with("cannot use the agent"));
}

BOOST_AUTO_TEST_CASE(OnlyWhatIsKnownToBeWrongIsExcused) {
  const std::vector<LogLine> log{{4, "NILFS (loop0): mounting unchecked fs"},
                                 {4, "NILFS (loop0): broken superblock, retrying with spare"},
                                 {6, "loop0: detected capacity change from 0 to 8192"}};
  BOOST_TEST(complaints(log).size() == 2);
  BOOST_TEST(complaints(log, {.unclean_volume = true}).size() == 1);
  BOOST_TEST(complaints(log, {.unclean_volume = true, .torn_superblock = true}).empty());
}

}  // namespace
}  // namespace nilsim::guest
