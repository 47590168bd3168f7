// The cross-checks with the real driver (docs/reference/driver.md). NILSIM_LINUX_FULL=1 runs the
// full size.
#include <algorithm>

#include <boost/test/unit_test.hpp>
#include <fmt/ranges.h>

#include "engine/format/log.h"
#include "oracles/linux/require_kernel.h"
#include "scenarios/linux/crash_recovery.h"
#include "scenarios/linux/large_volume.h"
#include "scenarios/linux/same_results.h"
#include "workloads/workload_text.h"

namespace nilsim::scenario {
namespace {

using guest::RequireKernel;
using guest::test_machine;

BOOST_TEST_GLOBAL_FIXTURE(RequireKernel);

uint64_t sized(uint64_t sample, uint64_t full) {
  return guest::is_switched_on("NILSIM_LINUX_FULL") ? full : sample;
}

Case case_of(uint64_t seed) { return generate_case(seed, Setup::draw(seed)); }

Case written_case(std::string_view operations, Bug bug = Bug::kNone) {
  return {{.mount = {.bug = bug}}, workload::parse_workload(operations).value()};
}

// For seeds from 1.
template <class Make>
auto for_seeds(uint64_t count, const Make& make) {
  std::vector<decltype(make(count))> made;
  for (uint64_t seed = 1; seed <= count; ++seed) made.push_back(make(seed));
  return made;
}

void expect_none(const std::vector<Disagreement>& disagreements) {
  BOOST_TEST(disagreements.empty(), describe(disagreements));
}

void expect_only(const std::vector<Disagreement>& disagreements, std::string_view words) {
  BOOST_TEST(!disagreements.empty());
  for (const Disagreement& each : disagreements) {
    BOOST_TEST(each.summary.find(words) != std::string::npos, describe({each}));
  }
}

RoundTrips make_trips(const std::vector<Specimen>& specimens) {
  RoundTrips trips = must(check_round_trips(test_machine(), specimens));
  fmt::print(
      "round trips by block size {}: {} snapshots, {} operations on Linux, {} of our segments "
      "reclaimed, {} of our blocks moved, {} filled, {} partly cleaned, {} crash states "
      "afterwards\n",
      trips.images_by_block_size, trips.snapshots, trips.linux_operations, trips.reclaimed_segments,
      trips.moved_blocks, trips.filled, trips.partly_cleaned, trips.crash_states);
  expect_none(trips.disagreements);
  return trips;
}

BOOST_AUTO_TEST_CASE(LinuxReadsWritesAndCleansOurImages) {
  const RoundTrips trips = make_trips(
      for_seeds(sized(12, 50), [](uint64_t seed) { return must(Specimen::of(case_of(seed))); }));
  BOOST_TEST(trips.images_by_block_size.size() == 3);
  BOOST_TEST(trips.filled <= sized(3, 10));
  BOOST_TEST(trips.partly_cleaned <= sized(3, 10));
  BOOST_TEST(trips.snapshots > 0);
  BOOST_TEST(trips.crash_states > 0);
}

BOOST_AUTO_TEST_CASE(LinuxReadsWritesAndCleansALargeImage) {
  BOOST_TEST(make_trips({must(large_volume())}).moved_blocks > 2 * 8192);
}

BOOST_AUTO_TEST_CASE(LinuxAcceptsResizedTrimmedAndBadSegmentImages) {
  const std::string history =
      "create /a\nwrite /a 0 400K\nsnapshot s\nalloc-range 3M 4100K\nwrite /a 0 200K\nsync\n";
  std::vector<Specimen> specimens;
  for (const char* ending :
       {"resize 3076K", "resize 2052K\nresize 4100K", "clean 9\ntrim 0 4M",
        "fail-write 0 2\nwrite /a 100K 200K\nsync\nfail-write 1\nwrite /a 0 200K"}) {
    specimens.push_back(must(Specimen::of(written_case(history + ending))));
  }
  const auto segments_of = [](const Specimen& specimen) {
    const simdisk::SimClock clock;
    return must(must(Volume::mount(*specimen.disk, clock, {.read_only = true})).segments());
  };
  BOOST_TEST(segments_of(specimens.front()).size() == 48U);
  BOOST_TEST(std::ranges::count(segments_of(specimens.back()), true, &SegmentInfo::is_bad) == 2);
  BOOST_TEST(make_trips(specimens).partly_cleaned == 0U);
}

// Mounting and reading never look at an old summary. The cleaner does, and stops at this one.
BOOST_AUTO_TEST_CASE(AWrongSummaryChecksumSpoilsTheRoundTrip) {
  const Specimen specimen = must(Specimen::of(written_case("create /a\nwrite /a 0 400K")));
  const uint64_t offset = 2 * specimen.shape.blocks_per_segment * specimen.shape.block_size;
  BlockBuffer summary = BlockBuffer::copy_of(must(specimen.disk->read(offset, 4096)).bytes());
  summary.bytes()[offsetof(format::LogHeader, ss_sumsum)] ^= std::byte{1};
  BOOST_REQUIRE(specimen.disk->write(offset, {&summary.block(), 1}, Durability::kForced));
  expect_only(must(check_round_trips(test_machine(), {&specimen, 1})).disagreements,
              "the tree after Linux wrote and cleaned differs");
}

BOOST_AUTO_TEST_CASE(LinuxRecoversOurCrashStates) {
  const Recoveries found =
      must(check_recoveries(test_machine(), for_seeds(sized(8, 60), case_of), sized(2, 3)));
  fmt::print("{} crash states {}: {} rolled forward by Linux, {} snapshots\n", found.states,
             found.states_by_kind, found.rolled_forward, found.snapshots);
  expect_none(found.disagreements);
  BOOST_TEST(found.states >= sized(60, 500));
  BOOST_TEST(found.states_by_kind.size() == 6);
  BOOST_TEST(found.rolled_forward > 0);
  BOOST_TEST(found.snapshots > 0);
}

BOOST_AUTO_TEST_CASE(AMissingFlushShowsWhenLinuxRecovers) {
  const Case flawed =
      written_case("create /a\nwrite /a 0 100\nfsync /a\ncreate /b\nsync", Bug::kFsyncWithoutFlush);
  expect_only(must(check_recoveries(test_machine(), {&flawed, 1}, 20)).disagreements, "durability");
}

BOOST_AUTO_TEST_CASE(LinuxAndTheEngineGiveTheSameResults) {
  const Comparisons found =
      must(check_same_results(test_machine(), for_seeds(sized(12, 200), roomy_case)));
  uint64_t operations = 0;
  for (const auto& [kind, count] : found.operations_by_kind) operations += count;
  std::map<std::string, uint64_t> errors;
  for (const auto& [code, count] : found.operations_by_errno)
    errors[describe(model::Outcome{code})] = count;
  fmt::print(
      "{} workloads agree: {} operations of {} kinds, {} trees, {} shrinks and {} trims refused, "
      "errors {}\n",
      found.workloads, operations, found.operations_by_kind.size(), found.trees,
      found.shrinks_refused, found.trims_refused, errors);
  expect_none(found.disagreements);
  BOOST_TEST(found.workloads == sized(12, 200));
}

BOOST_AUTO_TEST_CASE(AnOverlongArgumentIsRefusedBeforeAnyLookup) {
  std::string operations = "create /f\n";
  for (const size_t length : {4095, 4096}) {
    const std::string path = "/f/" + std::string(length - 5, 'n') + "/n";
    operations += fmt::format(
        "symlink {0} /f/l\nsymlink {0} /absent/l\nsymlink {0} /f\ncreate {1}\nunlink {1}\n"
        "link /f {1}\nrename /f {1}\nrename /absent/a {1}\nchmod {1} 0600\n",
        std::string(length, 't'), path);
  }
  const Case overlong = written_case(operations);
  const Comparisons found = must(check_same_results(test_machine(), {&overlong, 1}));
  expect_none(found.disagreements);
  BOOST_TEST(found.operations_by_errno.at(ENAMETOOLONG) == 8U);
}

}  // namespace
}  // namespace nilsim::scenario
