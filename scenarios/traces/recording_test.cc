// The shapes that recordings come in, and those that are refused.
#include "scenarios/traces/engine_log_test.h"
#include "simdisk/sim_clock.h"

namespace nilsim::traces {
namespace {

constexpr std::string_view kSomeSyncs = "create /a\nwrite /a 0 70000\nsync\nmkdir /d\nsync";

bool has_note(const scenario::CampaignResult& result, std::string_view words) {
  return std::ranges::any_of(
      result.notes, [&](const std::string& note) { return note.find(words) != std::string::npos; });
}

// The writes of mkfs, and of a mount that makes one file.
simdisk::Trace make_and_use(BlockDevice& before, uint32_t block_size, uint32_t crc_seed) {
  const simdisk::SimClock clock({1'700'000'000});
  simdisk::SimDisk disk(before, block_size);
  must(mkfs(disk, clock,
            {.block_size = block_size, .blocks_per_segment = 64, .crc_seed = crc_seed}));
  Volume volume = must(Volume::mount(disk, clock));
  must(volume.create("/made"));
  must(volume.unmount());
  return disk.trace();
}

}  // namespace

BOOST_FIXTURE_TEST_SUITE(Recordings, Workbench)

BOOST_AUTO_TEST_CASE(MkfsIsPassedOverOnABlankDiskOrAnOldVolume) {
  const auto execution = execute(scenario::case_of(kSomeSyncs));
  OrderedLog log;
  log.add(*execution);
  save("log", log.release().bytes());
  const uint64_t first_volume = check().totals.crash_states;

  log.add(make_and_use(execution->disk(), 1024, 5));
  save("log", log.release().bytes());
  scenario::CampaignResult result = check();
  BOOST_TEST(kinds_of(result) == "");
  BOOST_TEST(result.totals.crash_states > first_volume + 10);
  BOOST_TEST(has_note(result, "make a volume"));

  simdisk::Overlay blank(execution->base().size_bytes(), 4096);
  log = OrderedLog();
  log.add(make_and_use(blank, 4096, 6));
  save("log", log.release().bytes());
  for (BlockDevice* base : {&blank, &execution->base()}) {
    must(simdisk::save_image(*base, options.files.base));
    result = check();
    BOOST_TEST(kinds_of(result) == "");
    BOOST_TEST(result.totals.crash_states > 10U);
    BOOST_TEST(has_note(result, "entries 0 to"));
  }
}

BOOST_AUTO_TEST_CASE(SectorSizeAndAStaleCountChangeNoState) {
  record(on_linux(kSomeSyncs));
  const scenario::CampaignResult usual = check();
  OrderedLog log(SIZE_MAX, 4096);
  log.add(*execute(on_linux(kSomeSyncs)));
  save("log", log.release().bytes(2));
  const scenario::CampaignResult stale = check();
  BOOST_TEST(stale.digest == usual.digest);
  BOOST_TEST((has_note(stale, "counts 2 entries") && usual.notes.empty()));
}

BOOST_AUTO_TEST_CASE(ALongLogWithNoFlushIsSplit) {
  const auto execution = execute(on_linux("create /a\nwrite /a 0 600000\nsync"));
  OrderedLog log(512);
  for (simdisk::Event event : execution->disk().trace().events) {
    if (std::exchange(event.kind, simdisk::Event::Kind::kWrite) != simdisk::Event::Kind::kFlush)
      log.add(event, 4096);
  }
  save("log", log.release().bytes());
  const scenario::CampaignResult result = check("crash");
  BOOST_TEST(kinds_of(result) == "");
  BOOST_TEST(result.totals.crash_states > kMostIntervalRequests);
  BOOST_TEST((has_note(result, "no flush") && has_note(result, "taken to be durable")));
}

BOOST_AUTO_TEST_CASE(ALargeDiscardTakesEffect) {
  scenario::Case recorded = scenario::case_of("create /a");
  recorded.setup.size_bytes = 2 * kMostIntervalBytes;
  recorded.setup.mkfs.blocks_per_segment = 256;
  const auto execution = execute(recorded);
  for (const uint64_t offset : {16U << 20U, 4096U}) {
    OrderedLog log;
    log.add(*execution);
    log.release().discard(offset, kMostIntervalBytes + 4096);
    save("log", log.release().bytes());
    const scenario::CampaignResult result = check("crash");
    BOOST_TEST(kinds_of(result) == (offset == 4096 ? "mount/cut/damage" : ""));
    BOOST_TEST(has_note(result, "discards of over"));
  }
  find("mount/cut", "crash");
}

BOOST_AUTO_TEST_CASE(ARecordingMayStartWhileMountedButNeedsThatBase) {
  const auto execution =
      execute(on_linux("mkdir /a\nfsync /\nmkdir /b\nfsync /\nmkdir /c\nfsync /"));
  const simdisk::Trace& trace = execution->disk().trace();
  size_t first = 0;
  while (execution->step_of(first) < 5) ++first;
  OrderedLog log;
  for (const simdisk::Event& event : std::span(trace.events).subspan(first))
    log.add(event, trace.unit_bytes);
  save("log", log.release().bytes());
  check_refused("to which neither leads");

  simdisk::CrashStates states(execution->base(), trace);
  simdisk::CrashState mounted = must(states.build({first}));
  must(simdisk::save_image(mounted.disk, options.files.base));
  const scenario::CampaignResult result = check("crash");
  BOOST_TEST((result.findings.empty() && result.totals.crash_states > 2));
}

BOOST_AUTO_TEST_CASE(ABaseThatIsNotTheLogsIsRefused) {
  scenario::Case recorded = on_linux(kSomeSyncs);
  record(recorded);
  const std::string base = contents_of(options.files.base);
  const auto execution = execute(recorded);

  must(simdisk::save_image(execution->disk(), options.files.base));
  check_refused("give a copy from before the recording");
  save("base", std::string(base.size(), 0));
  check_refused("not a NILFS2 volume");
  save("base", base.substr(0, base.size() / 2));
  check_refused("truncated");
  save("base", contents_of(options.files.log));
  check_refused("the base image comes first");
  recorded.setup.mkfs.crc_seed = 99;
  execute(recorded);
  check_refused("the superblock of another volume");

  save("base", base);
  const simdisk::SimClock clock({1'800'000'000});
  simdisk::SimDisk later(execution->disk(), 4096);
  must(Volume::mount(later, clock));
  OrderedLog log;
  log.add(later.trace());
  save("log", log.release().bytes());
  check_refused("to which neither leads");

  LogEncoder foreign;
  foreign.write(1 << 20, std::string(4096, 'x'));
  save("log", foreign.bytes());
  check_refused("writes no NILFS2 superblock");
  foreign.write(base.size() - 512, std::string(1024, 'x'));
  save("log", foreign.bytes());
  check_refused("entry 1 of the log writes up to byte");

  save("log", LogEncoder().bytes());
  BOOST_TEST(check().totals.crash_states == 1U);
  std::ignore = must(Volume::mount(later, clock)).raise_error();
  must(simdisk::save_image(later, options.files.base));
  check_refused("damaged before the log begins");
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace nilsim::traces
