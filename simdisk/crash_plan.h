// Chooses the crashes to try on a trace.
#pragma once

#include <functional>
#include <optional>
#include <string_view>

#include "simdisk/faults.h"
#include "simdisk/sim_disk.h"

namespace nilsim::simdisk {

// What one write left on the disk, if not all of it.
struct Loss {
  size_t event = 0;
  size_t sector_bytes = 0;  // 0: nothing of it
  std::vector<bool> kept_sectors{};
  std::optional<size_t> garbage_sector{};

  bool is_total() const { return sector_bytes == 0; }
  bool operator==(const Loss&) const = default;
};

// What a disk that breaks its contract did to one write.
struct Breach {
  enum class Kind { kRot, kLost, kMisdirect };

  Kind kind = Kind::kLost;
  size_t event = 0;
  uint64_t place = 0;  // the bit of the write that flipped, or the unit at which it landed

  bool operator==(const Breach&) const = default;
};

struct CrashPlan {
  // The event that never completed, or the trace's length for a crash after its end. Nothing of it
  // reaches the disk unless a loss says which part does.
  size_t moment = 0;
  std::vector<Loss> losses{};  // by ascending event

  // In place of losses; see simdisk/breaches.h.
  std::vector<Breach> breaches{};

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

// How the subsets were chosen, for the intervals between barriers that had volatile writes.
struct Coverage {
  uint64_t exhaustive_intervals = 0;
  uint64_t sampled_intervals = 0;
};

// Calls `visit` with plans within the disk's contract, in order of their moments, until it returns
// false. Plans may repeat.
Coverage for_each_crash_plan(const Trace& trace, Faults faults, uint64_t seed,
                             const std::function<bool(const CrashPlan&)>& visit);

// One plan at `moment`. A `fate` of 0 keeps all volatile writes and 1 loses them all. Any other
// even number chooses some to lose, and any other odd number some to lose or tear.
CrashPlan plan_by_fate(const Trace& trace, size_t moment, uint64_t fate);

}  // namespace nilsim::simdisk
