// The `linux` protocol against the driver (docs/reference/driver.md). NILSIM_LINUX_FULL=1 runs the
// full size, and NILSIM_TEST_KERNEL names another kernel.
#include "scenarios/linux/emulation.h"

#include <boost/test/unit_test.hpp>
#include <fmt/ranges.h>

#include "oracles/linux/require_kernel.h"
#include "scenarios/campaigns/case_source.h"
#include "scenarios/linux/driver_runner.h"
#include "workloads/workload_text.h"

namespace nilsim::scenario {
namespace {

using guest::RequireKernel;
using workload::Kind;

BOOST_TEST_GLOBAL_FIXTURE(RequireKernel);

uint64_t sized(uint64_t sample, uint64_t full) {
  return guest::is_switched_on("NILSIM_LINUX_FULL") ? full : sample;
}

Driver& driver() {
  const char* kernel = std::getenv("NILSIM_TEST_KERNEL");
  static const std::unique_ptr<Driver> kDriver = must(Driver::open({kernel ? kernel : ""}));
  return *kDriver;
}

// As `run --target linux` makes them.
std::vector<Case> generated(uint64_t seeds, const Choices& choices = {}) {
  const CampaignOptions options{
      .seeds = seeds, .faults = simdisk::Faults(), .choices = choices, .target = Target::kLinux};
  CaseSource source = must(CaseSource::open(options));
  std::vector<Case> cases;
  while (const auto ticket = source.next()) cases.push_back(must(source.make(*ticket)));
  return cases;
}

// The two choose segments in their own ways, and the guest syncs before it goes read-only. Linux
// makes up later for a flush that nobarrier left out.
bool is_comparable(const workload::Operation& operation) {
  constexpr std::array kOwnWays{Kind::kPowerCut, Kind::kClean,  Kind::kCleanSegment,
                                Kind::kDefer,    Kind::kResize, Kind::kAllocationRange};
  if (operation.kind == Kind::kMountOptions) {
    const workload::MountChange change = workload::parse_mount_change(operation.other).value();
    return change.read_only != true && !change.barrier;
  }
  return driver_takes(operation) && std::ranges::count(kOwnWays, operation.kind) == 0;
}

// On volumes that need no cleaning. Linux frees a file with unwritten data later, in the
// background, so a checkpoint precedes whatever may delete one.
std::vector<Case> comparable(uint64_t seeds, uint32_t blocks_per_segment) {
  constexpr std::array kDeleting{Kind::kUnlink, Kind::kRmdir, Kind::kRename, Kind::kOpen,
                                 Kind::kClose};
  std::vector<Case> cases = generated(seeds, {1024, blocks_per_segment, uint64_t{64} << 20U});
  for (Case& each : cases) {
    for (workload::Operation& operation : std::exchange(each.operations, {})) {
      if (std::ranges::count(kDeleting, operation.kind) > 0)
        each.operations.push_back({.kind = Kind::kCheckpoint, .label = "before"});
      // Far from the 10 s after which a superblock is due, which real time would blur.
      if (operation.kind == Kind::kClock) operation.time.seconds = 30;
      if (is_comparable(operation)) each.operations.push_back(std::move(operation));
    }
  }
  return cases;
}

Case written(std::string_view operations) {
  return {{}, workload::parse_workload(operations).value()};
}

BOOST_AUTO_TEST_CASE(TheSameCallsSendTheSameFlushes) {
  std::vector<Case> cases = comparable(sized(8, 100), 2048);
  std::ranges::move(comparable(sized(8, 100), 64), std::back_inserter(cases));
  const SameRequests found = must(check_same_requests(driver(), cases));
  fmt::print("{} steps with {} flushes compared\n", found.steps, found.flushes);
  BOOST_TEST(found.disagreements.empty(), describe(found.disagreements));
  BOOST_TEST(found.flushes >= sized(200, 2000));
}

BOOST_AUTO_TEST_CASE(TheSameCrashStatesRecoverAlike) {
  const SameRecoveries found =
      must(check_same_recoveries(driver(), generated(sized(6, 80)), sized(2, 4)));
  fmt::print("{} crash states {}, {} rolled forward\n", found.states, found.states_by_outcome,
             found.rolled_forward);
  BOOST_TEST(found.disagreements.empty(), describe(found.disagreements));
  BOOST_TEST(found.states >= sized(60, 2000));
  BOOST_TEST(found.states_by_outcome.size() == 3U);
  BOOST_TEST(found.rolled_forward > 0U);
}

BOOST_AUTO_TEST_CASE(TheSafeProtocolFailsBothComparisons) {
  const Case orphan = written(
      "create /a\nsync\nchmod /a 600\nfsync /a\n"
      "write /a 0 1\nopen /a @a\nunlink /a\nsync\nwrite @a 0 1\nfdatasync @a");
  BOOST_TEST(must(check_same_requests(driver(), {&orphan, 1})).disagreements.empty());
  BOOST_TEST(
      !must(check_same_requests(driver(), {&orphan, 1}, kSafeProtocol)).disagreements.empty());
  BOOST_TEST(must(check_same_recoveries(driver(), {&orphan, 1}, 1)).disagreements.empty());
  BOOST_TEST(
      !must(check_same_recoveries(driver(), {&orphan, 1}, 1, kSafeProtocol)).disagreements.empty());
}

}  // namespace
}  // namespace nilsim::scenario
