#include "simdisk/write_log.h"

#include <boost/test/unit_test.hpp>

#include "simdisk/write_log_test.h"

namespace nilsim::simdisk {
namespace {

using test::LogEncoder;

struct LogFolder : test::Folder {
  Result<std::vector<LogEntry>> read(std::string_view bytes) const {
    WriteLog log = TRY(WriteLog::open(save("log", bytes)));
    std::vector<LogEntry> entries;
    while (const std::optional<LogEntry> entry = TRY(log.next())) entries.push_back(*entry);
    return entries;
  }

  void check_refused(std::string_view bytes, std::string_view cause) const {
    const auto entries = read(bytes);
    BOOST_REQUIRE(!entries.has_value());
    BOOST_TEST(entries.error().message.find(cause) != std::string::npos, entries.error().message);
  }
};

LogEncoder one_of_each(size_t sector_bytes) {
  LogEncoder log(sector_bytes);
  log.write(4096, std::string(8192, 'a'));
  log.mark("a mark");
  log.discard(8192, 4096);
  log.write(0, std::string(4096, 'b'), LogEncoder::kFlush | LogEncoder::kForced);
  log.flush();
  return log;
}

BOOST_FIXTURE_TEST_SUITE(WriteLogs, LogFolder)

BOOST_AUTO_TEST_CASE(EntriesAreInBytesWhateverTheSectorSize) {
  for (const size_t sector_bytes : {512, 4096}) {
    const std::vector<LogEntry> entries = must(read(one_of_each(sector_bytes).bytes()));
    BOOST_REQUIRE(entries.size() == 5U);
    BOOST_TEST((entries[0].offset == 4096 && entries[0].payload.size() == 8192));
    BOOST_TEST(entries[1].mark == "a mark");
    BOOST_TEST((entries[2].is_discard && entries[2].length == 4096 && !entries[2].payload));
    BOOST_TEST((entries[3].is_flush && entries[3].is_forced));
    BOOST_TEST((entries[3].payload.bytes()[0] == std::byte{'b'}));
    BOOST_TEST((entries[4].is_flush && entries[4].number == 4));
  }
}

BOOST_AUTO_TEST_CASE(AStaleCountHidesNoEntryAndInventsNone) {
  LogEncoder log = one_of_each(512);
  for (const std::string& rest : {std::string(), std::string(4096, 0), std::string(4096, 1)})
    BOOST_TEST(must(read(log.bytes(2) + rest)).size() == 5U);
  BOOST_TEST(must(read(log.bytes(0).substr(0, 2048))).empty());
  log.mark(kEndMark);
  log.flush();  // of an older recording on the same device
  BOOST_TEST(must(read(log.bytes(6))).size() == 6U);
}

BOOST_AUTO_TEST_CASE(EveryCutIsRefused) {
  const std::string whole = one_of_each(512).bytes();
  for (size_t size = 28; size < whole.size(); size += 101)
    check_refused(whole.substr(0, size), "cut short");
  check_refused(whole.substr(0, 2000), "entry 0 of 5");
  check_refused(one_of_each(512).bytes(6) + std::string(512, 0), "entry 5 of 6");
}

BOOST_AUTO_TEST_CASE(ForeignAndDamagedLogsAreRefused) {
  check_refused("", "only 0 bytes");
  check_refused(std::string(4096, 'x'), "magic number");
  check_refused("\3757zXZ" + std::string(100, 'x'), "compressed");
  check_refused(LogEncoder().bytes(0, 2), "version 2");
  check_refused(LogEncoder(768).bytes(), "sector size, 768");
  const auto with = [](std::initializer_list<uint64_t> header) {
    LogEncoder log;
    log.header(header);
    return log.bytes();
  };
  check_refused(with({0, 0, 64, 0}), "unknown flags");
  check_refused(with({0, 0, LogEncoder::kMark, 481}), "481 bytes");
  check_refused(with({0, 1, LogEncoder::kMark, 1}), "both a mark and a request");
  check_refused(with({UINT64_MAX, 1, 0, 0}), "no device");
  check_refused(with({0, uint64_t{1} << 50U, 0, 0}), "cut short");
}

BOOST_AUTO_TEST_CASE(EventsAreInTheDisksUnits) {
  LogEncoder log = one_of_each(512);
  log.write(4096 - 512, std::string(1024, 'c'));
  Overlay disk(16384, 4096);
  std::vector<Event> events;
  for (const LogEntry& entry : must(read(log.bytes())))
    std::ranges::move(must(to_events(entry, disk)), std::back_inserter(events));

  using enum Event::Kind;
  BOOST_TEST(std::ranges::equal(
      events, std::array{kWrite, kWrite, kFlush, kForcedWrite, kFlush, kWrite}, {}, &Event::kind));
  BOOST_TEST((events[1].is_discard && is_all_zero(must(disk.unit(2)).bytes())));
  std::string letters;
  for (const Block& unit : events.back().units) {
    for (size_t at = 0; at < 4096; at += 512) letters += static_cast<char>(unit.bytes()[at]);
  }
  BOOST_TEST(letters == "bbbbbbbccaaaaaaa");

  Overlay small(8192, 4096);
  BOOST_TEST(!to_events(must(read(log.bytes()))[0], small).has_value());
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace
}  // namespace nilsim::simdisk
