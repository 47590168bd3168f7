#include "engine/cleaner/timestamp_policy.h"

#include <algorithm>
#include <span>
#include <utility>

#include "engine/cleaner/orders.h"

namespace nilsim::engine {
namespace {

// In floating point, since a segment's time on a damaged volume may be anything.
double seconds_between(Timestamp then, Timestamp now) {
  return (static_cast<double>(now.seconds) - static_cast<double>(then.seconds)) +
         (static_cast<double>(now.nanoseconds) - then.nanoseconds) / 1e9;
}

bool wins_enough(std::span<const SegmentNumber> batch, const CleanerAmount& least,
                 const CleanerRequest& request) {
  uint64_t needed = batch.size() * least.count(request.blocks_per_segment, request.block_size);
  for (const SegmentNumber segment : batch) needed += request.live_blocks(segment);
  return needed <= batch.size() * request.blocks_per_segment;
}

}  // namespace

std::vector<SegmentNumber> TimestampPolicy::rank(const CleanerRequest& request) {
  if (request.is_emergency) return emptiest_first(request);
  Ranking ranked = oldest_first(request, settings_.defers ? SIZE_MAX : 0);
  if (!settings_.defers) return ranked;
  Ranking first;
  Ranking deferred;
  for (const SegmentNumber& segment : ranked) {
    const bool is_worth_it = wins_enough({&segment, 1}, settings_.urgent.min_reclaimable, request);
    (is_worth_it ? first : deferred).push_back(segment);
  }
  first.insert(first.end(), deferred.begin(), deferred.end());
  return first;
}

bool TimestampPolicy::is_due(const SegmentCounts& counts, Timestamp now) {
  if (std::exchange(awaits_cleaning_, false))
    sleep_seconds_ = std::max(sleep_seconds_, settings_.retry_seconds);
  // A clock that has gone back ends the sleep.
  if (now >= woke_at_ && seconds_between(woke_at_, now) < sleep_seconds_) return false;
  const uint64_t least = settings_.min_clean.count(counts.total, counts.bytes_each);
  const uint64_t most = settings_.max_clean.count(counts.total, counts.bytes_each);
  is_urgent_ = counts.clean < counts.reserved + least;
  is_running_ = least == 0 || is_urgent_ || (is_running_ && counts.clean <= counts.reserved + most);
  woke_at_ = now;
  sleep_seconds_ = is_running_ ? pace().interval_seconds : settings_.check_seconds;
  return is_running_;
}

CleanerStep TimestampPolicy::step(const CleanerRequest& request) {
  const auto protection = static_cast<double>(request.protection_seconds);
  double until_unprotected = protection;
  std::vector<std::pair<int64_t, SegmentNumber>> eligible;
  for (const CleanerCandidate& each : request.candidates) {
    const double age = seconds_between({each.modified_seconds}, {request.now_seconds});
    // So that it does not go round its own output on an idle volume.
    if (age >= 0 && each.modified_seconds >= request.last_ordinary_write_seconds) continue;
    if (age < 0 || age > protection) {
      eligible.emplace_back(each.modified_seconds, each.segment);
    } else {
      until_unprotected = std::min(until_unprotected, protection - age);
    }
  }
  if (eligible.empty()) {
    sleep_seconds_ = std::max(sleep_seconds_, until_unprotected + 1);
    return {};
  }
  const auto taken = static_cast<ptrdiff_t>(std::min<uint64_t>(pace().segments, eligible.size()));
  std::ranges::partial_sort(eligible, eligible.begin() + taken);
  CleanerStep step;
  for (const auto& [time, segment] : std::span(eligible).first(taken))
    step.segments.push_back(segment);
  step.defers = settings_.defers && !wins_enough(step.segments, pace().min_reclaimable, request);
  awaits_cleaning_ = !step.defers;
  return step;
}

}  // namespace nilsim::engine
