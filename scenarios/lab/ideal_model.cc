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

// What a slot of the log holds: when it was written, and the block's number. They sort by age.
using Version = uint64_t;

Version version_of(uint32_t born, uint32_t number) { return uint64_t{born} << 32U | number; }
uint32_t birth_of(Version version) { return version >> 32U; }
uint32_t number_of(Version version) { return static_cast<uint32_t>(version); }

class IdealModel final : public Model {
 public:
  explicit IdealModel(const ModelSetup& setup)
      : shape_(setup.shape),
        shift_(std::countr_zero(shape_.blocks_per_segment)),
        batch_segments_(std::max(shape_.segments / 64, 1U)),
        policy_(setup.policy),
        sorts_by_age_(setup.cleaner.sorts_by_age),
        slots_(setup.traffic.block_count(), kNowhere),
        versions_(shape_.blocks()),
        is_live_(shape_.blocks()),
        segments_(shape_.segments),
        clean_(shape_.segments),
        survivors_((size_t{batch_segments_} << shift_) + 1) {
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
    for (uint32_t number = 0; number < slots_.size(); ++number) {
      const uint32_t slot = slots_[number];
      if (slot == kNowhere) continue;
      if (number_of(versions_[slot]) != number || is_live_[slot] == 0)
        return fail(EIO, "a block was lost");
      ++live[slot >> shift_];
    }
    if (std::ranges::equal(live, segments_, {}, {}, &Segment::live)) return {};
    return fail(EIO, "the live counts are wrong");
  }

 private:
  static constexpr uint32_t kNowhere = UINT32_MAX;

  struct Segment {
    uint32_t live = 0;
    uint32_t youngest = 0;  // 0 while it is clean
  };

  // An old version that a snapshot needs. It has a number of its own, beyond the user's.
  struct Held {
    Version version = 0;
    uint32_t died = 0;
  };

  // Much of the time goes here, so it keeps to locals. Returns how many steps it took.
  size_t overwrite_while_easy(std::span<const Step> steps) {
    if (!snapshots_.empty()) return 0;
    uint32_t* const slots = slots_.data();
    Segment* const segments = segments_.data();
    Version* const versions = versions_.data();
    uint8_t* const is_live = is_live_.data();
    const uint32_t shift = shift_;
    uint32_t head = head_;
    uint32_t now = now_;
    for (const Step& step : steps.first(std::min<size_t>(steps.size(), head_end_ - head_))) {
      if (step.kind != Step::Kind::kWrite || step.count != 1) break;
      const uint32_t old = slots[step.first];
      if (old == kNowhere) break;
      is_live[old] = 0;
      --segments[old >> shift].live;
      versions[head] = version_of(++now, step.first);
      is_live[head] = 1;
      slots[step.first] = head++;
    }
    const uint32_t count = head - head_;
    if (count > 0) note_appended(count, now);
    now_ = now;
    return count;
  }

  Result<> apply_one(const Step& step) {
    if (step.kind == Step::Kind::kSnapshot || step.kind == Step::Kind::kUnpin) {
      snapshots_.erase(step.first);
      if (step.kind == Step::Kind::kSnapshot) snapshots_[step.first] = now_;
      follow_snapshots();
      return {};
    }
    for (uint32_t number = step.first; number < step.first + step.count; ++number) {
      release(number);
      if (step.kind != Step::Kind::kWrite) continue;
      if (head_ == head_end_) TRY(make_room());
      const Version version = version_of(++now_, number);
      append({&version, 1});
    }
    return {};
  }

  void release(uint32_t number) {
    const uint32_t slot = slots_[number];
    if (slot == kNowhere) return;
    if (times_.empty() || birth_of(versions_[slot]) > times_.back()) {
      vacate(number);
      return;
    }
    if (spare_numbers_.empty()) {
      spare_numbers_.push_back(slots_.size());
      slots_.emplace_back();
    }
    slots_[spare_numbers_.back()] = std::exchange(slots_[number], kNowhere);
    versions_[slot] = version_of(birth_of(versions_[slot]), spare_numbers_.back());
    spare_numbers_.pop_back();
    held_.push_back({versions_[slot], now_ + 1});
  }

  void vacate(uint32_t number) {
    const uint32_t slot = std::exchange(slots_[number], kNowhere);
    is_live_[slot] = 0;
    --segments_[slot >> shift_].live;
  }

  void follow_snapshots() {
    times_.clear();
    for (const auto& [label, time] : snapshots_) times_.push_back(time);
    std::ranges::sort(times_);
    std::erase_if(held_, [&](const Held& each) {
      const auto holder = std::ranges::lower_bound(times_, birth_of(each.version));
      if (holder != times_.end() && *holder < each.died) return false;
      vacate(spare_numbers_.emplace_back(number_of(each.version)));
      return true;
    });
  }

  // They must fit in the head's segment.
  void append(std::span<const Version> versions) {
    uint32_t* const slots = slots_.data();
    uint32_t slot = head_;
    Version youngest = 0;
    for (const Version version : versions) {
      slots[number_of(version)] = slot++;
      youngest = std::max(youngest, version);
    }
    std::ranges::copy(versions, &versions_[head_]);
    std::fill_n(&is_live_[head_], versions.size(), 1);
    note_appended(versions.size(), birth_of(youngest));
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
    request_.candidates.push_back({SegmentNumber{segment}, ++opened_, shape_.blocks_per_segment});
    head_ = segment << shift_;
    head_end_ = head_ + shape_.blocks_per_segment;
  }

  Result<> make_room() {
    // A policy may go once round the disk without winning anything.
    const uint32_t lap = shape_.segments / batch_segments_ + 1;
    for (uint32_t passes = 0; head_ == head_end_; ++passes) {
      if (passes > lap + 1 && clean_.empty()) return fail(ENOSPC);
      clean_.empty() ? clean(passes > lap) : open_segment();
    }
    return {};
  }

  std::vector<SegmentNumber> rank(bool is_emergency) {
    std::vector<uint32_t> held(segments_.size());
    for (const Held& each : held_) ++held[slots_[number_of(each.version)] >> shift_];
    request_.is_emergency = is_emergency;
    request_.most_wanted = batch_segments_;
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

  // Reads what is live into `out`, which has room for one more. Returns how much that is.
  size_t evacuate(uint32_t segment, Version* out) {
    policy_->on_cleaned(SegmentNumber{segment}, segments_[segment].live);
    clean_.push_back(segment);
    if (std::exchange(segments_[segment], {}).live == 0) return 0;
    const size_t length = shape_.blocks_per_segment;
    const Version* const versions = &versions_[segment * length];
    const uint8_t* const is_live = &is_live_[segment * length];
    size_t count = 0;
    for (size_t i = 0; i < length; ++i) {
      out[count] = versions[i];
      count += is_live[i];
    }
    read_ += length;
    return count;
  }

  void clean(bool is_emergency) {
    const std::vector<SegmentNumber> ranked = rank(is_emergency);
    size_t count = 0;
    for (const SegmentNumber victim : std::span(ranked).first(batch_segments_))
      count += evacuate(raw(victim), &survivors_[count]);
    std::erase_if(request_.candidates, [&](const CleanerCandidate& each) {
      return segments_[raw(each.segment)].youngest == 0;
    });
    std::span left(survivors_.data(), count);
    if (sorts_by_age_) boost::sort::spreadsort::integer_sort(left.data(), left.data() + count);
    moved_ += count;
    while (!left.empty()) {
      open_segment();
      const size_t fitting = std::min<size_t>(left.size(), shape_.blocks_per_segment);
      append(left.first(fitting));
      left = left.subspan(fitting);
    }
  }

  Shape shape_;
  uint32_t shift_;
  uint32_t batch_segments_;
  std::shared_ptr<CleanerPolicy> policy_;
  bool sorts_by_age_;

  std::vector<uint32_t> slots_;    // by the block's number
  std::vector<Version> versions_;  // by slot, as is the next
  std::vector<uint8_t> is_live_;
  std::vector<Segment> segments_;
  std::vector<uint32_t> clean_;
  std::vector<Version> survivors_;
  CleanerRequest request_;
  uint32_t head_ = 0;
  uint32_t head_end_ = 0;
  int64_t opened_ = 0;

  std::map<uint32_t, uint32_t> snapshots_;  // when each label's was made
  std::vector<uint32_t> times_;             // the same, ascending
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
