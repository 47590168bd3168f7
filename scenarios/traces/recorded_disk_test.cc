#include "scenarios/traces/recorded_disk.h"

#include "scenarios/traces/engine_log_test.h"
#include "workloads/random.h"

namespace nilsim::traces {

BOOST_FIXTURE_TEST_CASE(ARecordedDiskReadsAsIfItsEntriesHadBeenWritten, simdisk::test::Folder) {
  constexpr size_t kSectors = 512;
  std::string flat(kSectors * 512, 0);
  flat.replace(0, 40'000, 40'000, 'b');
  std::filesystem::resize_file(save("base", flat.substr(0, 40'000)), flat.size());
  workload::Random random(1, workload::Stream::kFaults);
  LogEncoder encoder;
  for (size_t i = 0; i < 60; ++i) {
    const size_t sectors = 1 + random.next() % 30;
    const size_t offset = random.next() % (kSectors - sectors) * 512;
    std::string data(sectors * 512, 0);
    for (size_t at = 0; at < data.size(); at += 64) data[at] = static_cast<char>(random.next());
    i % 3 == 0 ? encoder.discard(offset, data.size()) : encoder.write(offset, data);
  }

  auto base = must(simdisk::ImageFile::open(path / "base", simdisk::ImageFile::Access::kReadOnly));
  auto log = must(simdisk::WriteLog::open(save("log", encoder.bytes())));
  RecordedDisk disk(base, log);
  while (const auto entry = must(log.next())) {
    disk.apply(*entry);
    flat.replace(entry->offset, entry->length,
                 entry->is_discard ? std::string(entry->length, 0) : text_of(entry->payload));
    for (const size_t length : {4096, 1024, 16384}) {
      for (size_t offset = 0; offset < flat.size(); offset += length)
        BOOST_REQUIRE(text_of(must(disk.read(offset, length))) == flat.substr(offset, length));
    }
    must(simdisk::save_image(disk, path / "copy"));
    BOOST_REQUIRE(contents_of(path / "copy") == flat);
  }
}

}  // namespace nilsim::traces
