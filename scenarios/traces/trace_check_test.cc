#include <set>

#include "scenarios/traces/engine_log_test.h"

namespace nilsim::traces {
namespace {

// Its second checkpoint spans two segments.
constexpr std::string_view kTwoSegments = "create /a\nsync\nwrite /a 0 70000\nsync\nchmod /a 600";

// The base with the log's entries before `end` on it, but for `lost`.
std::string disk_after(const RecordingFiles& files, uint64_t end,
                       const std::vector<simdisk::Loss>& lost = {}) {
  std::string disk = contents_of(files.base);
  auto log = must(simdisk::WriteLog::open(files.log));
  while (const auto entry = must(log.next())) {
    if (entry->number < end && entry->has_payload() &&
        std::ranges::count(lost, entry->number, &simdisk::Loss::event) == 0)
      disk.replace(entry->offset, entry->length, text_of(entry->payload));
  }
  return disk;
}

}  // namespace

BOOST_FIXTURE_TEST_SUITE(TraceChecks, Workbench)

BOOST_AUTO_TEST_CASE(TheSafeProtocolIsCleanUnderLinuxsRecovery) {
  uint64_t rolled_forward = 0;
  for (const uint64_t seed : {1, 4, 6, 7, 8, 33}) {
    record(scenario::generate_case(seed, scenario::Setup::draw(seed)));
    const scenario::CampaignResult result = check();
    BOOST_TEST(kinds_of(result) == "", "seed " << seed << ": " << kinds_of(result));
    rolled_forward += result.totals.rolled_forward_states;
  }
  BOOST_TEST(rolled_forward > 0U);
}

BOOST_AUTO_TEST_CASE(ReuseChangesNoVerdict) {
  for (const uint64_t seed : {1, 12, 13, 14}) {
    scenario::Setup setup = scenario::Setup::draw(seed);
    setup.mount.protocol = kLinuxProtocol;
    record(scenario::generate_case(seed, setup));
    options.search.reuse = true;
    const scenario::CampaignResult quick = check();
    options.search.reuse = false;
    const scenario::CampaignResult full = check();
    BOOST_TEST(!quick.findings.empty());
    BOOST_TEST(quick.digest == full.digest);
    BOOST_TEST(quick.totals.crash_states == full.totals.crash_states);
  }
}

BOOST_AUTO_TEST_CASE(DamageToALogThatRecoveryPassesIsNotSkipped) {
  const auto execution = execute(on_linux(
      "create /a\nwrite /a 0 1\nfsync /a\nwrite /a 0 2\nfsync /a\nwrite /a 0 3\nfsync /a"));
  simdisk::Trace mounted = execution->disk().trace();
  while (execution->step_of(mounted.events.size() - 1) > 7) mounted.events.pop_back();
  std::vector<uint64_t> logs;
  for (const simdisk::Event& event : mounted.events) {
    if (event.units.size() > 1) logs.push_back(event.first_unit * 4096);
  }
  for (const uint64_t offset : logs) {
    OrderedLog log;
    log.add(mounted);
    log.release().write(offset, std::string(4096, 0));
    save("log", log.release().bytes());
    options.search.reuse = true;
    const scenario::CampaignResult quick = check("crash");
    options.search.reuse = false;
    BOOST_TEST(!quick.findings.empty());
    BOOST_TEST(quick.digest == check("crash").digest);
  }
  BOOST_TEST(logs.size() >= 4U);
}

BOOST_AUTO_TEST_CASE(CrashStatesAreDistinctDisks) {
  OrderedLog log;
  log.add(*execute(on_linux(kTwoSegments)));
  LogEncoder& encoder = log.release();
  for (const char fill : {'x', '\0', 'x', 'x'}) {
    encoder.write(3 << 20, std::string(4096, fill));
    encoder.flush();
  }
  save("log", encoder.bytes());
  std::set<std::string> disks;
  for (uint64_t end = 0; end <= encoder.entries(); ++end)
    disks.insert(disk_after(options.files, end));
  const scenario::CampaignResult result = check("crash");
  BOOST_TEST(result.totals.crash_states == disks.size());
  BOOST_TEST(result.totals.operations == encoder.entries());
}

BOOST_AUTO_TEST_CASE(AFindingLosesOneWriteAndNamesItsPlace) {
  for (const size_t most_bytes : {size_t{1} << 20U, size_t{3} * 512}) {
    record(on_linux(kTwoSegments), OrderedLog(most_bytes));
    BOOST_TEST(kinds_of(check("crash")) == "");
    const scenario::Finding finding = find("atomicity/gap", "reorder");
    const LogCrash crash = must(read_trace_case(finding.case_path)).crash;
    BOOST_TEST(crash.losses.size() == 1U);
    BOOST_TEST((finding.occurrences > 1 || most_bytes > 4096));
    BOOST_TEST(finding.crash.at(1).starts_with("after mark '"));
    BOOST_TEST(finding.crash.at(1).find("before mark '") != std::string::npos);
    BOOST_TEST(
        (contents_of(finding.image_path) == disk_after(options.files, crash.entry, crash.losses)));
  }
}

BOOST_AUTO_TEST_CASE(AVolumeThatDoesNotMountIsFound) {
  record(
      on_linux("create /a\nopen /a @a\nwrite @a 0 9000\nunlink /a\nsync\nwrite @a 0 100\n"
               "fdatasync @a"));
  BOOST_TEST(find("mount/cut", "crash").violation.found.at(0).find("no links") !=
             std::string::npos);
}

BOOST_AUTO_TEST_CASE(ATreeThatWasNeverHeldIsFoundAndCompared) {
  scenario::Case recorded = on_linux("create /a\nsync\nwrite /a 0 600000\nsync");
  recorded.setup.mkfs.blocks_per_segment = 64;
  record(recorded);
  const model::Violation violation = find("atomicity/gap", "reorder").violation;
  BOOST_TEST(violation.summary.find("none that the volume held") != std::string::npos);
  BOOST_TEST(violation.found.at(0).starts_with("/a contents="), violation.found.at(0));
}

BOOST_AUTO_TEST_CASE(AnOldSuperblockThatUndoesAFlushIsFound) {
  const auto execution = execute(on_linux("create /a\nsync"));
  OrderedLog log;
  log.add(*execution);
  log.release().flush();
  for (const uint64_t offset : {uint64_t{0}, execution->base().size_bytes() - 4096})
    log.release().write(offset, text_of(must(execution->base().read(offset, 4096))));
  save("log", log.release().bytes());
  const scenario::Finding finding = find("durability/cut", "crash");
  BOOST_TEST(finding.violation.found.back() == "/a absent");
}

BOOST_AUTO_TEST_CASE(ASnapshotThatChangesIsFound) {
  const auto execution = execute(on_linux("create /a\nwrite /a 0 4096 7\nsnapshot s\nunlink /a"));
  const CheckpointNumber snapshot = must(execution->volume().checkpoints()).at(1).number;
  const Tree tree = must(execution->volume().mount_snapshot(snapshot));
  OrderedLog log;
  log.add(*execution);
  log.release().flush();
  log.release().write(must(tree.extents(must(tree.resolve("/a")))).at(0).device_offset,
                      std::string(4096, 'x'));
  save("log", log.release().bytes());
  const model::Violation violation = find("snapshot/cut").violation;
  BOOST_TEST(violation.summary == "snapshot 2 does not read as it did before");
  BOOST_TEST(violation.found.at(0).starts_with("/a contents="));
}

BOOST_AUTO_TEST_CASE(AFindingThatNeedsATearKeepsIt) {
  scenario::Case recorded = scenario::case_of("create /a\nsync");
  const auto execution = execute(recorded);
  OrderedLog log;
  log.add(*execution);
  log.release().write(recorded.setup.size_bytes - 4096, std::string(4096, 0));
  log.release().flush();
  log.release().write(0, text_of(must(execution->disk().read(0, 4096))), LogEncoder::kForced);
  save("log", log.release().bytes());
  BOOST_TEST(kinds_of(check("reorder")) == "");
  BOOST_TEST(find("mount/", "tear").crash.back().ends_with("one holds garbage"));
}

BOOST_AUTO_TEST_CASE(WhatOnlyTheCheckerSeesIsFound) {
  record(on_linux("resize 3M"));
  find("structure/cut/segment-count", "crash");
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace nilsim::traces
