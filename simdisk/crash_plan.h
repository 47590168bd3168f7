// Chooses the crashes to try on a trace.
#pragma once

#include <functional>
#include <optional>
#include <string_view>

#include "simdisk/sim_disk.h"

namespace nilsim::simdisk {

struct Faults {
  bool crash = true;    // power cut between two requests, with all earlier writes kept
  bool reorder = true;  // any subset of the volatile writes kept
  bool tear = true;     // part of a write kept

  // From names joined by commas, and back.
  static Result<Faults> parse(std::string_view names);
  std::string names() const;
};

// What one write left on the disk, if not all of it.
struct Loss {
  size_t event = 0;
  size_t sector_bytes = 0;  // 0: nothing of it
  std::vector<bool> kept_sectors{};
  std::optional<size_t> garbage_sector{};

  bool is_total() const { return sector_bytes == 0; }
  bool operator==(const Loss&) const = default;
};

struct CrashPlan {
  // The event that never completed, or the trace's length for a crash after its end. Nothing of it
  // reaches the disk unless a loss says which part does.
  size_t moment = 0;
  std::vector<Loss> losses{};  // by ascending event

  bool operator==(const CrashPlan&) const = default;
};

// Whether the disk's contract allows the plan on this trace.
Result<> check_plan(const Trace& trace, const CrashPlan& plan);

// The last event that left any mark: the disk could have looked the same from then on. Nothing if
// none did.
std::optional<size_t> last_effective_event(const CrashPlan& plan);

// Takes every subset of up to this many volatile writes. Of more it takes each one dropped, each
// one kept alone, each prefix, and a sample.
constexpr size_t kExhaustiveWrites = 6;

// Calls `visit` with plans in order of their moments, until it returns false. Plans may repeat.
void for_each_crash_plan(const Trace& trace, Faults faults, uint64_t seed,
                         const std::function<bool(const CrashPlan&)>& visit);

}  // namespace nilsim::simdisk
