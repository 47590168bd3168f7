// The log of the textbooks: data blocks alone. When it is full, the cleaner reads a batch of
// segments, and writes what is live in them at the head.
#include <algorithm>
#include <bit>
#include <map>
#include <numeric>

#include <boost/sort/spreadsort/integer_sort.hpp>

#include "scenarios/lab/model.h"

namespace nilsim::lab {
namespace {

uint32_t batch_segments(const Shape& shape) { return std::max(shape.segments / 64, 1U); }

class IdealModel final : public Model {
 public:
  explicit IdealModel(const ModelSetup& setup)
      : shape_(setup.shape),
        shift_(std::countr_zero(shape_.blocks_per_segment)),
        policy_(setup.policy),
        sorts_by_age_(setup.cleaner.sorts_by_age),
        blocks_(setup.traffic.block_count()),
        owners_(shape_.blocks()),
        is_live_(shape_.blocks()),
        segments_(shape_.segments),
        clean_(shape_.segments) {
    std::iota(clean_.rbegin(), clean_.rend(), 0);
  }

  Result<> apply(std::span<const Step> steps) override {
    while (!steps.empty()) {
      steps = steps.subspan(overwrite_while_easy(steps));
      if (steps.empty()) break;
      TRY(apply_one(steps.front()));
      steps = steps.subspan(1);
    }
    return {};
  }

  Result<DiskWork> work() const override {
    const uint64_t stalled = read_ + moved_;
    return DiskWork{now_ + moved_, now_, 0, moved_, now_ + stalled, stalled};
  }

  Result<uint64_t> checkpoints() const override { return snapshots_.size(); }

  uint64_t held_blocks() const override { return held_.size(); }

  Result<> finish() override {
    std::vector<uint32_t> live(segments_.size());
    for (uint32_t number = 0; number < blocks_.size(); ++number) {
      const uint32_t slot = blocks_[number].slot;
      if (slot == kNowhere) continue;
      if (owners_[slot] != number || is_live_[slot] == 0) return fail(EIO, "a block was lost");
      ++live[slot >> shift_];
    }
    if (std::ranges::equal(live, segments_, {}, {}, &Segment::live)) return {};
    return fail(EIO, "the live counts are wrong");
  }

 private:
  static constexpr uint32_t kNowhere = UINT32_MAX;

  struct Location {
    uint32_t slot = kNowhere;
    uint32_t born = 0;
  };

  struct Segment {
    uint32_t live = 0;
    uint32_t youngest = 0;
  };

  // An old version that a snapshot needs. It has a number of its own, beyond the user's.
  struct Held {
    uint32_t number = 0;
    uint32_t died = 0;
  };

  // Nearly all the time goes here, so it keeps to locals. Returns how many steps it took.
  size_t overwrite_while_easy(std::span<const Step> steps) {
    steps = steps.first(std::min<size_t>(steps.size(), head_end_ - head_));
    Location* const blocks = blocks_.data();
    Segment* const segments = segments_.data();
    uint32_t* const owners = owners_.data();
    uint8_t* const is_live = is_live_.data();
    const uint32_t shift = shift_;
    const uint32_t snapshot = newest_snapshot_;
    uint32_t head = head_;
    uint32_t now = now_;
    for (const Step& step : steps) {
      if (step.kind != Step::Kind::kWrite || step.count != 1) break;
      const Location old = blocks[step.first];
      if (old.born <= snapshot) break;
      is_live[old.slot] = 0;
      --segments[old.slot >> shift].live;
      owners[head] = step.first;
      is_live[head] = 1;
      blocks[step.first] = {head++, ++now};
    }
    const uint32_t count = head - head_;
    if (count > 0) note_appended(count, now);
    now_ = now;
    return count;
  }

  Result<> apply_one(const Step& step) {
    if (step.kind == Step::Kind::kSnapshot || step.kind == Step::Kind::kUnpin) {
      const bool drops = snapshots_.erase(step.first) > 0;
      if (step.kind == Step::Kind::kSnapshot) snapshots_[step.first] = now_;
      update_snapshots(drops);
      return {};
    }
    for (uint32_t number = step.first; number < step.first + step.count; ++number) {
      release(number);
      if (step.kind != Step::Kind::kWrite) continue;
      if (head_ == head_end_) TRY(make_room());
      blocks_[number].born = ++now_;
      append({&number, 1});
    }
    return {};
  }

  void release(uint32_t number) {
    const Location old = std::exchange(blocks_[number], {});
    if (old.slot == kNowhere) return;
    if (old.born > newest_snapshot_) return vacate(old);
    if (spare_numbers_.empty()) {
      spare_numbers_.push_back(blocks_.size());
      blocks_.emplace_back();
    }
    const uint32_t heir = spare_numbers_.back();
    spare_numbers_.pop_back();
    blocks_[heir] = old;
    owners_[old.slot] = heir;
    held_.push_back({heir, now_ + 1});
  }

  void vacate(const Location& old) {
    is_live_[old.slot] = 0;
    --segments_[old.slot >> shift_].live;
  }

  void update_snapshots(bool drops) {
    times_.clear();
    for (const auto& [label, time] : snapshots_) times_.push_back(time);
    std::ranges::sort(times_);
    newest_snapshot_ = times_.empty() ? 0 : times_.back();
    if (!drops) return;
    std::erase_if(held_, [&](const Held& each) {
      const auto holder = std::ranges::lower_bound(times_, blocks_[each.number].born);
      if (holder != times_.end() && *holder < each.died) return false;
      vacate(std::exchange(blocks_[each.number], {}));
      spare_numbers_.push_back(each.number);
      return true;
    });
  }

  // They must fit in the head's segment.
  void append(std::span<const uint32_t> numbers) {
    uint32_t slot = head_;
    uint32_t youngest = 0;
    for (const uint32_t number : numbers) {
      Location& block = blocks_[number];
      block.slot = slot++;
      youngest = std::max(youngest, block.born);
    }
    std::ranges::copy(numbers, &owners_[head_]);
    std::fill_n(&is_live_[head_], numbers.size(), 1);
    note_appended(numbers.size(), youngest);
  }

  void note_appended(uint32_t count, uint32_t youngest) {
    Segment& segment = segments_[head_ >> shift_];
    segment.live += count;
    segment.youngest = std::max(segment.youngest, youngest);
    head_ += count;
  }

  void open_segment() {
    const uint32_t segment = clean_.back();
    clean_.pop_back();
    segments_[segment] = {};
    request_.candidates.push_back({SegmentNumber{segment}, ++opened_, shape_.blocks_per_segment});
    head_ = segment << shift_;
    head_end_ = head_ + shape_.blocks_per_segment;
  }

  Result<> make_room() {
    // A policy may go once round the disk without winning anything.
    const uint32_t lap = shape_.segments / batch_segments(shape_) + 1;
    for (uint32_t passes = 0; head_ == head_end_; ++passes) {
      if (passes > lap + 1) return fail(ENOSPC);
      clean_.empty() ? clean(passes > lap) : open_segment();
    }
    return {};
  }

  std::vector<SegmentNumber> rank(bool is_emergency) {
    std::vector<uint32_t> held(segments_.size());
    for (const Held& each : held_) ++held[blocks_[each.number].slot >> shift_];
    request_.is_emergency = is_emergency;
    request_.blocks_per_segment = shape_.blocks_per_segment;
    request_.block_size = kBlockSize;
    request_.snapshot_age = times_.empty() ? 0 : now_ - times_.front();
    request_.contents = [&](SegmentNumber number) {
      const Segment& segment = segments_[raw(number)];
      return SegmentContents{segment.live - held[raw(number)], held[raw(number)], 0,
                             now_ - segment.youngest};
    };
    return policy_->rank(request_);
  }

  void clean(bool is_emergency) {
    std::vector<SegmentNumber> victims = rank(is_emergency);
    victims.resize(batch_segments(shape_));
    survivors_.resize((victims.size() << shift_) + 1);
    size_t count = 0;
    for (const SegmentNumber victim : victims) {
      const uint32_t live = segments_[raw(victim)].live;
      policy_->on_cleaned(victim, live);
      clean_.push_back(raw(victim));
      if (live == 0) continue;
      read_ += shape_.blocks_per_segment;
      const size_t first = raw(victim) << shift_;
      for (size_t slot = first; slot < first + shape_.blocks_per_segment; ++slot) {
        survivors_[count] = owners_[slot];
        count += is_live_[slot];
      }
      segments_[raw(victim)] = {};
    }
    std::ranges::sort(victims);
    std::erase_if(request_.candidates, [&](const CleanerCandidate& each) {
      return std::ranges::binary_search(victims, each.segment);
    });
    std::span left(survivors_.data(), count);
    if (sorts_by_age_) sort_by_age(left);
    moved_ += count;
    while (!left.empty()) {
      open_segment();
      const size_t fitting = std::min<size_t>(left.size(), shape_.blocks_per_segment);
      append(left.first(fitting));
      left = left.subspan(fitting);
    }
  }

  void sort_by_age(std::span<uint32_t> numbers) const {
    std::vector<uint64_t> keys;
    keys.reserve(numbers.size());
    for (const uint32_t each : numbers) keys.push_back(uint64_t{blocks_[each].born} << 32U | each);
    boost::sort::spreadsort::integer_sort(keys.begin(), keys.end());
    std::ranges::copy(keys, numbers.begin());
  }

  Shape shape_;
  uint32_t shift_;
  std::shared_ptr<CleanerPolicy> policy_;
  bool sorts_by_age_;

  std::vector<Location> blocks_;  // by number
  std::vector<uint32_t> owners_;  // by slot, as is the next
  std::vector<uint8_t> is_live_;
  std::vector<Segment> segments_;
  std::vector<uint32_t> clean_;
  std::vector<uint32_t> survivors_;
  CleanerRequest request_;
  uint32_t head_ = 0;
  uint32_t head_end_ = 0;
  int64_t opened_ = 0;

  std::map<uint32_t, uint32_t> snapshots_;  // when each label's was made
  std::vector<uint32_t> times_;
  uint32_t newest_snapshot_ = 0;
  std::vector<Held> held_;
  std::vector<uint32_t> spare_numbers_;

  uint32_t now_ = 0;  // counts the user's writes
  uint64_t moved_ = 0;
  uint64_t read_ = 0;
};

}  // namespace

std::unique_ptr<Model> make_ideal_model(const ModelSetup& setup) {
  return std::make_unique<IdealModel>(setup);
}

}  // namespace nilsim::lab
