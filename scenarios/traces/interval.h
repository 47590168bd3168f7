// The requests of a recording from one flush to the next: all that one crash can lose.
#pragma once

#include "simdisk/crash_plan.h"
#include "simdisk/write_log.h"

namespace nilsim::traces {

// Beyond either, an interval is split, as if the disk's cache could hold no more.
constexpr uint64_t kMostIntervalBytes = uint64_t{64} << 20U;
constexpr size_t kMostIntervalRequests = 1024;

struct Mark {
  uint64_t ordinal = 0;  // from 1; 0 where there has been none
  std::string text{};
};

// A CrashPlan in which the log's entry numbers take the place of an interval's event numbers.
struct LogCrash {
  uint64_t entry = 0;  // the one that never completed, or the log's length
  std::vector<simdisk::Loss> losses{};
};

struct Interval {
  std::vector<simdisk::LogEntry> requests{};  // writes and discards, with no payloads
  uint64_t end_entry = 0;                     // the flush, or whatever else ends it
  std::vector<Mark> marks{};                  // the last before each request, and before the end

  // Whether its disk starts as the previous interval's ended, and whether the volume has another.
  bool follows_on = false;
  bool leads_on = false;

  // The largest power of two, up to a block, to which every request is aligned.
  size_t unit_bytes = 0;

  LogCrash in_log(simdisk::CrashPlan plan) const;

  // Nothing if the crash does not lie within this interval.
  std::optional<simdisk::CrashPlan> plan_of(const LogCrash& crash) const;
};

}  // namespace nilsim::traces
