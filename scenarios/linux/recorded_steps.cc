#include "scenarios/linux/recorded_steps.h"

#include <algorithm>

#include <fmt/core.h>

#include "simdisk/write_log.h"

namespace nilsim::scenario {
namespace {

bool is_flush_event(const simdisk::Event& event) {
  return event.kind == simdisk::Event::Kind::kFlush;
}

// The guest's flush is among the events from `first` on. If the driver sent one at the same time,
// both stay: that hides some crash states, but to take out the wrong one would invent some.
bool drop_guests_flush(std::vector<simdisk::Event>& events, size_t first) {
  const auto from = events.begin() + static_cast<ptrdiff_t>(first);
  const auto flushes = std::count_if(from, events.end(), is_flush_event);
  if (flushes == 1) events.erase(std::find_if(from, events.end(), is_flush_event));
  return flushes > 0;
}

}  // namespace

Result<> RecordedSteps::split(const std::filesystem::path& path, simdisk::Overlay& base) {
  simdisk::WriteLog log = TRY(simdisk::WriteLog::open(path));
  simdisk::Overlay so_far = simdisk::Overlay::on(base);
  size_t announced = SIZE_MAX;
  while (const std::optional<simdisk::LogEntry> entry = TRY(log.next())) {
    Events& events = steps_.back();
    const bool is_end = entry->mark == simdisk::kEndMark;
    if (entry->mark == guest::kFlushMark) {
      announced = events.size();
    } else if (is_end || entry->mark == guest::step_mark(steps_.size() - 1)) {
      if (events.empty() || !drop_guests_flush(events, std::min(std::exchange(announced, SIZE_MAX),
                                                                events.size() - 1)))
        return fail(EIO,
                    fmt::format("the recording lacks the guest's flush before '{}'", entry->mark));
      if (!is_end) steps_.emplace_back();
    } else {
      std::ranges::move(TRY(to_events(*entry, so_far)), std::back_inserter(events));
    }
  }
  return {};
}

Result<> RecordedSteps::read(const std::filesystem::path& log, simdisk::Overlay& base,
                             const guest::JobResult& result) {
  steps_ = {{}};
  const Result<> was_split = split(log, base);
  if (!result.failure.empty()) return {};
  TRY(was_split);
  if (steps_.size() != result.answers.size() + 2)
    return fail(EIO, "the recording lacks a step's mark");
  return {};
}

void RecordedSteps::send_next(simdisk::SimDisk& disk) {
  if (steps_.empty()) return;
  for (const simdisk::Event& event : steps_.front()) {
    const uint64_t offset = event.first_unit * disk.unit_bytes();
    const bool is_forced = event.kind == simdisk::Event::Kind::kForcedWrite;
    if (is_flush_event(event)) {
      must(disk.flush());
    } else if (event.is_discard) {
      must(disk.discard(offset, event.units.size() * disk.unit_bytes()));
    } else {
      must(
          disk.write(offset, event.units, is_forced ? Durability::kForced : Durability::kVolatile));
    }
  }
  steps_.pop_front();
}

}  // namespace nilsim::scenario
