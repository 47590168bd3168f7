#include "simdisk/crash_plan.h"

#include <algorithm>
#include <cctype>
#include <random>
#include <ranges>

#include <fmt/core.h>

namespace nilsim::simdisk {
namespace {

constexpr std::array<std::pair<std::string_view, bool Faults::*>, 3> kFaultNames{
    {{"crash", &Faults::crash}, {"reorder", &Faults::reorder}, {"tear", &Faults::tear}}};

constexpr size_t kSmallSector = 512;
constexpr size_t kLargeSector = 4096;
constexpr int kSampledSubsets = 32;
constexpr int kSampledMixtures = 4;

size_t sectors_in(const Trace& trace, size_t event, size_t sector_bytes) {
  return trace.events[event].units.size() * trace.unit_bytes / sector_bytes;
}

class Planner {
 public:
  Planner(const Trace& trace, Faults faults, uint64_t seed,
          const std::function<bool(const CrashPlan&)>& visit)
      : trace_(trace), faults_(faults), random_(seed), visit_(visit) {}

  void run() {
    for (moment_ = 0; moment_ <= trace_.events.size() && going_; ++moment_) {
      const Event::Kind kind =
          moment_ < trace_.events.size() ? trace_.events[moment_].kind : Event::Kind::kFlush;
      if (faults_.crash || faults_.reorder) offer({});
      // Later moments allow more subsets and fewer trees, so only the last before a barrier counts.
      if (faults_.reorder && kind != Event::Kind::kWrite) reorder();
      if (faults_.tear && kind != Event::Kind::kFlush && !trace_.events[moment_].is_discard)
        tear_write_in_flight();
      if (kind == Event::Kind::kFlush) volatile_.clear();
      if (kind == Event::Kind::kWrite) volatile_.push_back(moment_);
    }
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

  void tear_write_in_flight() {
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
};

}  // namespace

Result<Faults> Faults::parse(std::string_view names) {
  Faults faults{false, false, false};
  for (size_t start = 0; start <= names.size();) {
    const size_t end = std::min(names.find(',', start), names.size());
    std::string name(names.substr(start, end - start));
    for (char& c : name) c = static_cast<char>(std::tolower(static_cast<unsigned char>(c)));
    const auto* known =
        std::ranges::find(kFaultNames, name, [](const auto& each) { return each.first; });
    if (known == kFaultNames.end()) {
      return fail(EINVAL,
                  fmt::format("unknown fault '{}'; the faults are {}", name, Faults().names()));
    }
    faults.*known->second = true;
    start = end + 1;
  }
  return faults;
}

std::string Faults::names() const {
  std::string names;
  for (const auto& [name, member] : kFaultNames) {
    if (this->*member) names += fmt::format("{}{}", names.empty() ? "" : ",", name);
  }
  return names;
}

Result<> check_plan(const Trace& trace, const CrashPlan& plan) {
  if (plan.moment > trace.events.size()) {
    return fail(EINVAL, fmt::format("the crash is at request {}, but there are only {}",
                                    plan.moment, trace.events.size()));
  }
  size_t first_open = plan.moment;
  while (first_open > 0 && trace.events[first_open - 1].kind != Event::Kind::kFlush) --first_open;
  for (const Loss& loss : plan.losses) {
    const auto refuse = [&](std::string_view why) {
      return fail(EINVAL, fmt::format("request {} {}", loss.event, why));
    };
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

void for_each_crash_plan(const Trace& trace, Faults faults, uint64_t seed,
                         const std::function<bool(const CrashPlan&)>& visit) {
  Planner(trace, faults, seed, visit).run();
}

}  // namespace nilsim::simdisk
