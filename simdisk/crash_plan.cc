#include "simdisk/crash_plan.h"

#include <algorithm>
#include <random>
#include <ranges>

#include <fmt/core.h>

namespace nilsim::simdisk {
namespace {

constexpr size_t kSmallSector = 512;
constexpr size_t kLargeSector = 4096;
constexpr int kSampledSubsets = 32;
constexpr int kSampledMixtures = 4;
constexpr size_t kTornBlocks = 16;

size_t sectors_in(const Trace& trace, size_t event, size_t sector_bytes) {
  return trace.events[event].units.size() * trace.unit_bytes / sector_bytes;
}

size_t first_since_flush(const Trace& trace, size_t moment) {
  while (moment > 0 && trace.events[moment - 1].kind != Event::Kind::kFlush) --moment;
  return moment;
}

class Planner {
 public:
  Planner(const Trace& trace, Faults faults, uint64_t seed,
          const std::function<bool(const CrashPlan&)>& visit)
      : trace_(trace), faults_(faults), random_(seed), visit_(visit) {}

  Coverage run() {
    for (moment_ = 0; moment_ <= trace_.events.size() && going_; ++moment_) {
      const Event::Kind kind =
          moment_ < trace_.events.size() ? trace_.events[moment_].kind : Event::Kind::kFlush;
      if (faults_.crash || faults_.reorder || faults_.eio || faults_.clock) offer({});
      // Later moments allow more subsets and fewer trees, so only the last before a barrier counts.
      if (faults_.reorder && kind != Event::Kind::kWrite) reorder();
      if (faults_.tear && kind != Event::Kind::kFlush && !trace_.events[moment_].is_discard)
        tear_write_in_flight();
      if (kind == Event::Kind::kFlush) volatile_.clear();
      if (kind == Event::Kind::kWrite) volatile_.push_back(moment_);
    }
    return coverage_;
  }

  void offer_by_fate(size_t moment, uint64_t fate) {
    moment_ = moment;
    for (size_t at = first_since_flush(trace_, moment); at < moment; ++at) {
      if (trace_.events[at].kind == Event::Kind::kWrite) volatile_.push_back(at);
    }
    if (fate < 2 || fate % 2 == 0) {
      offer_subset([&](size_t) { return fate == 1 || (fate != 0 && below(2) == 0); });
      return;
    }
    if (moment < trace_.events.size() && !trace_.events[moment].units.empty())
      volatile_.push_back(moment);
    offer_mixture();
  }

 private:
  size_t below(size_t bound) { return random_() % bound; }

  void offer(std::vector<Loss> losses) { going_ = going_ && visit_({moment_, std::move(losses)}); }

  template <class IsLost>
  void offer_subset(const IsLost& is_lost) {
    std::vector<Loss> losses;
    for (size_t i = 0; i < volatile_.size(); ++i) {
      if (is_lost(i)) losses.push_back({volatile_[i]});
    }
    offer(std::move(losses));
  }

  void reorder() {
    const size_t count = volatile_.size();
    if (count == 0) return;
    ++(count <= kExhaustiveWrites ? coverage_.exhaustive_intervals : coverage_.sampled_intervals);
    if (count <= kExhaustiveWrites) {
      for (size_t mask = 1; mask < size_t{1} << count; ++mask) {
        offer_subset([&](size_t i) { return (mask >> i & 1U) != 0; });
      }
    } else {
      for (size_t chosen = 0; chosen < count && going_; ++chosen) {
        offer_subset([&](size_t i) { return i == chosen; });
        offer_subset([&](size_t i) { return i != chosen; });
        offer_subset([&](size_t i) { return i >= chosen; });
      }
      for (int i = 0; i < kSampledSubsets; ++i) offer_subset([&](size_t) { return below(2) == 0; });
    }
    for (int i = 0; faults_.tear && count > 1 && i < kSampledMixtures; ++i) offer_mixture();
  }

  void offer_mixture() {
    std::vector<Loss> losses;
    for (const size_t event : volatile_) {
      const size_t fate = below(4);
      if (fate == 0) losses.push_back({event});
      if (fate == 1) losses.push_back(scattered(event));
    }
    offer(std::move(losses));
  }

  // A tear that has lost nothing yet.
  Loss whole(size_t event) {
    const bool is_large = trace_.unit_bytes >= kLargeSector && below(2) == 0;
    const size_t sector_bytes = is_large ? kLargeSector : kSmallSector;
    return {event, sector_bytes, std::vector<bool>(sectors_in(trace_, event, sector_bytes), true)};
  }

  Loss scattered(size_t event) {
    Loss loss = whole(event);
    for (auto&& is_kept : loss.kept_sectors) is_kept = below(2) == 0;
    return loss;
  }

  // A device may take the blocks of one request in any order, so they get what whole writes get:
  // each one dropped, and each prefix. Of a long request, a sample that includes both ends does.
  void tear_between_blocks() {
    const size_t blocks = trace_.events[moment_].units.size();
    const size_t sector_bytes = trace_.unit_bytes >= kLargeSector ? kLargeSector : kSmallSector;
    const auto sectors = static_cast<ptrdiff_t>(trace_.unit_bytes / sector_bytes);
    for (size_t i = 0; blocks > 1 && i < std::min(blocks, kTornBlocks); ++i) {
      size_t block = i;
      if (blocks > kTornBlocks && i > 0) block = i + 1 == kTornBlocks ? blocks - 1 : below(blocks);
      for (const size_t end : {block + 1, blocks}) {
        Loss loss{moment_, sector_bytes, std::vector<bool>(blocks * sectors, true)};
        std::fill(loss.kept_sectors.begin() + static_cast<ptrdiff_t>(block) * sectors,
                  loss.kept_sectors.begin() + static_cast<ptrdiff_t>(end) * sectors, false);
        if (end - block < blocks) offer({std::move(loss)});
      }
    }
  }

  void tear_write_in_flight() {
    tear_between_blocks();

    Loss no_first = whole(moment_);
    no_first.kept_sectors.front() = false;
    offer({no_first});

    Loss one_missing = whole(moment_);
    one_missing.kept_sectors[below(one_missing.kept_sectors.size())] = false;
    offer({one_missing});

    offer({scattered(moment_)});

    // In order up to some sector, which holds garbage. A short write has few, so it gets them all.
    Loss cut = whole(moment_);
    const size_t sectors = cut.kept_sectors.size();
    const bool is_short = trace_.events[moment_].units.size() == 1;
    const size_t last = is_short ? sectors - 1 : below(sectors);
    for (size_t sector = is_short ? 0 : last; sector <= last; ++sector) {
      for (size_t i = 0; i < sectors; ++i) cut.kept_sectors[i] = i < sector;
      cut.garbage_sector = sector;
      offer({cut});
    }
  }

  const Trace& trace_;
  Faults faults_;
  std::mt19937_64 random_;
  const std::function<bool(const CrashPlan&)>& visit_;
  size_t moment_ = 0;
  std::vector<size_t> volatile_;
  bool going_ = true;
  Coverage coverage_;
};

}  // namespace

Result<> check_plan(const Trace& trace, const CrashPlan& plan) {
  if (plan.moment > trace.events.size()) {
    return fail(EINVAL, fmt::format("the crash is at request {}, but there are only {}",
                                    plan.moment, trace.events.size()));
  }
  size_t first_open = first_since_flush(trace, plan.moment);
  for (const Loss& loss : plan.losses) {
    const auto refuse = [&](std::string_view why) {
      return fail(EINVAL, fmt::format("request {} {}", loss.event, why));
    };
    if (!plan.breaches.empty())
      return refuse("is lost or torn on a disk that also breaks its contract");
    if (loss.event > plan.moment || loss.event >= trace.events.size())
      return refuse("was never sent");
    const Event::Kind kind = trace.events[loss.event].kind;
    if (kind == Event::Kind::kFlush) return refuse("is a flush");
    if (loss.event < first_open ||
        (kind == Event::Kind::kForcedWrite && loss.event < plan.moment)) {
      return refuse("is durable by then, or is listed out of order");
    }
    first_open = loss.event + 1;
    if (loss.is_total()) continue;
    if ((loss.sector_bytes != kSmallSector && loss.sector_bytes != kLargeSector) ||
        loss.sector_bytes > trace.unit_bytes ||
        loss.kept_sectors.size() != sectors_in(trace, loss.event, loss.sector_bytes) ||
        loss.garbage_sector.value_or(0) >= loss.kept_sectors.size()) {
      return refuse("does not have those sectors");
    }
  }
  for (const Breach& breach : plan.breaches) {
    const uint64_t bits = breach.event < plan.moment
                              ? trace.events[breach.event].units.size() * trace.unit_bytes * 8
                              : 0;
    if (bits == 0)
      return fail(EINVAL, fmt::format("request {} is not a write that completed", breach.event));
    if (breach.kind == Breach::Kind::kRot && breach.place >= bits)
      return fail(EINVAL, fmt::format("request {} has only {} bits", breach.event, bits));
  }
  return {};
}

std::optional<size_t> last_effective_event(const CrashPlan& plan) {
  size_t end = plan.moment;
  for (const Loss& loss : std::views::reverse(plan.losses)) {
    if (loss.event + 1 < end) break;
    if (!loss.is_total()) return loss.event;
    end = loss.event;
  }
  return end == 0 ? std::nullopt : std::optional(end - 1);
}

Coverage for_each_crash_plan(const Trace& trace, Faults faults, uint64_t seed,
                             const std::function<bool(const CrashPlan&)>& visit) {
  return Planner(trace, faults, seed, visit).run();
}

CrashPlan plan_by_fate(const Trace& trace, size_t moment, uint64_t fate) {
  CrashPlan chosen;
  const std::function<bool(const CrashPlan&)> keep = [&](const CrashPlan& plan) {
    chosen = plan;
    return false;
  };
  Planner(trace, {}, fate, keep).offer_by_fate(moment, fate);
  return chosen;
}

}  // namespace nilsim::simdisk
