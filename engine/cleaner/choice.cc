#include "engine/cleaner/choice.h"

#include <algorithm>
#include <cmath>
#include <set>
#include <utility>

#include "engine/cleaner/orders.h"
#include "engine/cleaner/timestamp_policy.h"

namespace nilsim {
namespace {

using Kind = CleanerChoice::Kind;

// All but `timestamp`: they differ only in their order.
class OrderPolicy final : public CleanerPolicy {
 public:
  OrderPolicy(const CleanerChoice& choice, uint64_t seed)
      : kind_(choice.kind),
        width_(choice.width != 0 ? choice.width
                                 : kCleanerKinds.at(static_cast<size_t>(kind_)).usual_width),
        idle_clean_{choice.idle_clean_percent, CleanerAmount::Unit::kPercent},
        lots_(seed),
        own_(choice.own ? choice.own->start(seed) : nullptr) {}

  std::vector<SegmentNumber> rank(const CleanerRequest& request) override {
    if (own_ && !request.is_emergency) return in_own_order(request);
    switch (request.is_emergency ? Kind::kGreedy : kind_) {
      case Kind::kGreedy:
        return engine::emptiest_first(request);
      case Kind::kCostBenefit:
        return engine::by_cost_benefit(request);
      case Kind::kWindowedGreedy:
        return engine::emptiest_of_oldest(request, width_);
      case Kind::kDChoices:
        return engine::emptiest_of_drawn(request, width_, lots_);
      case Kind::kRandom:
        return engine::emptiest_of_drawn(request, 1, lots_);
      case Kind::kPatient:
        return engine::by_patience(request);
      default:
        return engine::oldest_first(request);
    }
  }

  uint64_t on_idle(const SegmentCounts& counts) override {
    const uint64_t goal = counts.reserved + idle_clean_.count(counts.total, counts.bytes_each);
    // A goal that was out of reach stays so until more is written, or protection runs out.
    constexpr uint64_t kTimesToWait = 256;
    const bool has_changed = std::exchange(clean_when_asked_, counts.clean) != counts.clean;
    times_unchanged_ = has_changed ? 0 : times_unchanged_ + 1;
    return times_unchanged_ % kTimesToWait == 0 ? goal - std::min(goal, counts.clean) : 0;
  }

 private:
  std::vector<SegmentNumber> in_own_order(const CleanerRequest& request) const {
    std::set<SegmentNumber> left;
    for (const CleanerCandidate& each : request.candidates) {
      left.insert(each.segment);
      // What the disk is asked must not depend on what the order looks at.
      request.contents(each.segment);
    }
    std::vector<SegmentNumber> ranked;
    for (const engine::Ranking& order : {own_(request), engine::oldest_first(request)}) {
      std::ranges::copy_if(order, std::back_inserter(ranked),
                           [&](SegmentNumber each) { return left.erase(each) == 1; });
    }
    return ranked;
  }

  Kind kind_;
  size_t width_;
  CleanerAmount idle_clean_;
  engine::Lots lots_;
  OwnOrder::Rank own_;
  uint64_t clean_when_asked_ = UINT64_MAX;
  uint64_t times_unchanged_ = 0;
};

}  // namespace

uint64_t CleanerAmount::count(uint64_t total, uint64_t bytes_each) const {
  double exact = value;
  if (unit == Unit::kPercent) exact = value * static_cast<double>(total) / 100;
  if (unit == Unit::kBytes) exact = value / static_cast<double>(bytes_each);
  return static_cast<uint64_t>(std::clamp(std::ceil(exact), 0.0, static_cast<double>(total)));
}

std::unique_ptr<CleanerPolicy> make_policy(const CleanerChoice& choice, uint64_t seed) {
  if (choice.kind == Kind::kTimestamp && !choice.own)
    return std::make_unique<engine::TimestampPolicy>(choice.daemon);
  return std::make_unique<OrderPolicy>(choice, seed);
}

}  // namespace nilsim
