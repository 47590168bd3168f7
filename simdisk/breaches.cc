#include "simdisk/breaches.h"

#include <random>

namespace nilsim::simdisk {
namespace {

constexpr int kPlansPerFault = 6;

// Older writes are mostly dead, so harming them would show little.
constexpr size_t kRecentWrites = 16;

class BreachPlanner {
 public:
  BreachPlanner(const Trace& trace, uint64_t seed, uint64_t disk_units)
      : trace_(trace), random_(seed), disk_units_(disk_units) {
    for (size_t at = 0; at < trace.events.size(); ++at) {
      if (!trace.events[at].units.empty()) writes_.push_back(at);
    }
  }

  bool has_writes() const { return !writes_.empty(); }

  CrashPlan rot() {
    CrashPlan plan = one(Breach::Kind::kRot);
    Breach& breach = plan.breaches.front();
    // Headers and the entries in use are near the start of a block.
    const uint64_t unit = below(trace_.events[breach.event].units.size());
    const uint64_t bytes = below(2) == 0 ? trace_.unit_bytes : 256;
    breach.place = unit * trace_.unit_bytes * 8 + below(bytes * 8);
    return plan;
  }

  CrashPlan lost() { return one(Breach::Kind::kLost); }

  CrashPlan misdirect() {
    CrashPlan plan = one(Breach::Kind::kMisdirect);
    const uint64_t other = trace_.events[recent_write()].first_unit;
    plan.breaches.front().place = below(2) == 0 ? below(disk_units_) : other + below(3);
    return plan;
  }

  CrashPlan lying_flush() {
    CrashPlan plan = start();
    for (size_t i = done_ - 1 - below(std::min(done_, kRecentWrites)); i < done_; ++i) {
      if (plan.breaches.empty() || below(2) == 0)
        plan.breaches.push_back({Breach::Kind::kLost, writes_[i]});
    }
    return plan;
  }

 private:
  uint64_t below(uint64_t bound) { return random_() % bound; }

  CrashPlan start() {
    done_ = below(4) == 0 ? writes_.size() : 1 + below(writes_.size());
    return {writes_[done_ - 1] + 1};
  }

  size_t recent_write() {
    const size_t window = below(4) == 0 ? done_ : std::min(done_, kRecentWrites);
    return writes_[done_ - 1 - below(window)];
  }

  CrashPlan one(Breach::Kind kind) {
    CrashPlan plan = start();
    plan.breaches.push_back({kind, recent_write()});
    return plan;
  }

  const Trace& trace_;
  std::mt19937_64 random_;
  uint64_t disk_units_;
  std::vector<size_t> writes_;
  size_t done_ = 0;  // of writes_, at the moment of the plan in hand
};

void flip_bit(Event& event, uint64_t bit, size_t unit_bytes) {
  const size_t index = bit / 8 / unit_bytes;
  BlockBuffer rotten = BlockBuffer::copy_of(event.units[index].bytes());
  rotten.bytes()[bit / 8 % unit_bytes] ^= std::byte{1} << (bit % 8);
  event.units[index] = rotten.block();
  event.unit_hashes[index] = hash_bytes(rotten.bytes());
}

}  // namespace

void for_each_breach_plan(const Trace& trace, Faults faults, uint64_t seed, uint64_t disk_units,
                          const std::function<bool(const CrashPlan&)>& visit) {
  if (!faults.rot && !faults.lost && !faults.misdirect && !faults.lying_flush) return;
  BreachPlanner planner(trace, seed, disk_units);
  for (const auto& [is_on, draw] : {std::pair(faults.rot, &BreachPlanner::rot),
                                    {faults.lost, &BreachPlanner::lost},
                                    {faults.misdirect, &BreachPlanner::misdirect},
                                    {faults.lying_flush, &BreachPlanner::lying_flush}}) {
    for (int i = 0; is_on && planner.has_writes() && i < kPlansPerFault; ++i) {
      if (!visit((planner.*draw)())) return;
    }
  }
}

Trace breached(const Trace& trace, const CrashPlan& plan, uint64_t disk_units) {
  Trace real{trace.unit_bytes,
             {trace.events.begin(), trace.events.begin() + static_cast<ptrdiff_t>(plan.moment)}};
  for (const Breach& breach : plan.breaches) {
    Event& event = real.events[breach.event];
    if (breach.kind == Breach::Kind::kRot) {
      if (!event.units.empty()) flip_bit(event, breach.place, trace.unit_bytes);
    } else if (breach.kind == Breach::Kind::kMisdirect && breach.place < disk_units &&
               event.units.size() <= disk_units - breach.place) {
      event.first_unit = breach.place;
    } else {
      event = {Event::Kind::kWrite};
    }
  }
  return real;
}

}  // namespace nilsim::simdisk
