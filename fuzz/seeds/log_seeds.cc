#include "fuzz/seeds/seeds.h"
#include "fuzz/seeds/volume_maker.h"
#include "simdisk/write_log.h"
#include "simdisk/write_log_test.h"

namespace nilsim::fuzz {
namespace {

using simdisk::test::LogEncoder;

std::string recording_of(const std::string& operations, size_t sector_bytes, bool has_mkfs) {
  VolumeMaker maker(small_setup());
  const size_t first = has_mkfs ? 0 : maker.trace().events.size();
  maker.apply(operations);
  LogEncoder log(sector_bytes);
  for (const simdisk::Event& event : std::span(maker.trace().events).subspan(first)) {
    std::string data;
    for (const Block& unit : event.units)
      data.append(reinterpret_cast<const char*>(unit.bytes().data()), unit.size());
    const uint64_t offset = event.first_unit * maker.trace().unit_bytes;
    if (event.kind == simdisk::Event::Kind::kFlush) {
      log.flush();
      log.mark("flushed");
    } else {
      log.write(offset, data, event.kind == simdisk::Event::Kind::kWrite ? 0 : LogEncoder::kForced);
    }
  }
  log.discard(1U << 19U, 1U << 16U);
  log.mark(simdisk::kEndMark);
  return log.bytes();
}

}  // namespace

std::string write_log_base() { return VolumeMaker(small_setup()).packed(); }

Inputs write_log_seeds() {
  LogEncoder uncounted;
  uncounted.write(8192, std::string(512, 'x'), LogEncoder::kFlush);
  uncounted.mark("last");
  return {uncounted.bytes(1), recording_of("stat /", 512, false), recording_of("stat /", 512, true),
          recording_of("create /a; fsync /a", 1024, false)};
}

}  // namespace nilsim::fuzz
