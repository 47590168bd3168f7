#include "scenarios/lab/trial.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace nilsim::lab {
namespace {

// So that the steps stay in the processor's cache.
constexpr uint32_t kBlocksAtATime = 1024;

constexpr uint64_t kBurstsBetweenSamples = 4;

// Watches a policy at work, and changes nothing of what it does.
class WatchedPolicy final : public CleanerPolicy {
 public:
  explicit WatchedPolicy(const TrialSetup& setup)
      : policy_(make_policy(setup.cleaner, setup.seed)),
        blocks_per_segment_(setup.shape.blocks_per_segment) {}

  void count_into(Measurement& measurement) { measurement_ = &measurement; }

  // The segments are looked at when cleaning next starts.
  void ask_for_sample() { owes_sample_ = true; }

  std::vector<SegmentNumber> rank(const CleanerRequest& request) override {
    observe(request);
    return policy_->rank(request);
  }
  CleanerStep step(const CleanerRequest& request) override {
    observe(request);
    return policy_->step(request);
  }
  uint64_t on_idle(const SegmentCounts& counts) override { return policy_->on_idle(counts); }
  bool is_due(const SegmentCounts& counts, Timestamp now) override {
    return policy_->is_due(counts, now);
  }

  void on_cleaned(SegmentNumber segment, uint64_t moved_blocks) override {
    policy_->on_cleaned(segment, moved_blocks);
    if (measurement_ == nullptr) return;
    ++measurement_->cleanings.at(raw(segment));
    measurement_->read_segments += moved_blocks > 0 ? 1 : 0;
    measurement_->emergency_segments += is_emergency_ ? 1 : 0;
    count(measurement_->cleaned_bins, moved_blocks);
  }

 private:
  void count(Bins& bins, uint64_t live_blocks) const {
    ++bins[std::min<size_t>(live_blocks * bins.size() / blocks_per_segment_, bins.size() - 1)];
  }

  void observe(const CleanerRequest& request) {
    is_emergency_ = request.is_emergency;
    if (!std::exchange(owes_sample_, false)) return;
    for (const CleanerCandidate& each : request.candidates)
      count(measurement_->segment_bins, request.live_blocks(each.segment));
  }

  std::unique_ptr<CleanerPolicy> policy_;
  uint32_t blocks_per_segment_;
  Measurement* measurement_ = nullptr;
  bool owes_sample_ = false;
  bool is_emergency_ = false;
};

// The user: writes a burst, syncs, sees to the snapshots, and rests.
class User {
 public:
  User(const TrialSetup& setup, Traffic& traffic, Model& model)
      : setup_(setup), traffic_(traffic), model_(model) {}

  uint64_t written() const { return written_; }

  Result<> make_files() {
    uint64_t in_burst = 0;
    for (const Step& step : traffic_.first_writes()) {
      TRY(model_.apply({&step, 1}));
      in_burst += step.count;
      if (in_burst < setup_.burst_blocks) continue;
      in_burst = 0;
      TRY(apply({Step::Kind::kSync}));
      TRY(model_.rest(setup_.rest_seconds));
    }
    return {};
  }

  Result<> burst() {
    // A long step may write ahead, and then the next bursts are shorter.
    const uint64_t goal = ++bursts_ * setup_.burst_blocks;
    while (written_ < goal) {
      written_ += traffic_.next(std::min<uint64_t>(goal - written_, kBlocksAtATime), steps_);
      TRY(model_.apply(steps_));
    }
    TRY(apply({Step::Kind::kSync}));
    if (setup_.snapshots) TRY(follow(*setup_.snapshots));
    return model_.rest(setup_.rest_seconds);
  }

 private:
  Result<> apply(const Step& step) { return model_.apply({&step, 1}); }

  // Each takes the label of the one that it replaces.
  Result<> follow(const SnapshotSchedule& schedule) {
    const double due =
        std::floor(static_cast<double>(bursts_) * setup_.rest_seconds / schedule.every_seconds);
    if (std::exchange(snapshots_due_, due) == due) return {};
    return apply({Step::Kind::kSnapshot,
                  kFirstScheduledLabel + static_cast<uint32_t>(snapshots_made_++ % schedule.kept)});
  }

  const TrialSetup& setup_;
  Traffic& traffic_;
  Model& model_;
  std::vector<Step> steps_;
  uint64_t written_ = 0;
  uint64_t bursts_ = 0;
  double snapshots_due_ = 0;
  uint64_t snapshots_made_ = 0;
};

DiskWork work_since(const DiskWork& start, const DiskWork& now) {
  return {now.written - start.written, now.data - start.data,     now.summaries - start.summaries,
          now.moved - start.moved,     now.waited - start.waited, now.stalled - start.stalled};
}

}  // namespace

Result<Measurement> run_trial(const TrialSetup& setup, Traffic& traffic) {
  const auto policy = std::make_shared<WatchedPolicy>(setup);
  const ModelSetup for_model{setup.shape, traffic, policy, setup.cleaner, setup.protection_seconds};
  const std::unique_ptr<Model> model = setup.model == ModelKind::kIdeal
                                           ? make_ideal_model(for_model)
                                           : TRY(make_engine_model(for_model));
  User user(setup, traffic, *model);
  TRY(user.make_files());
  for (uint64_t burst = 0; burst < setup.warm_up_bursts; ++burst) TRY(user.burst());

  Measurement measurement{.cleanings = std::vector<uint64_t>(setup.shape.segments)};
  policy->count_into(measurement);
  const DiskWork start = TRY(model->work());
  const uint64_t written_at_start = user.written();
  for (uint64_t burst = 0; burst < setup.measured_bursts; ++burst) {
    if (burst % kBurstsBetweenSamples == 0) policy->ask_for_sample();
    if (burst == setup.measured_bursts / 2) {
      measurement.early_user_blocks = user.written() - written_at_start;
      measurement.early_written = TRY(model->work()).written - start.written;
    }
    TRY(user.burst());
    measurement.sum_of_checkpoints += TRY(model->checkpoints());
    measurement.sum_of_held_blocks += model->held_blocks();
  }
  measurement.user_blocks = user.written() - written_at_start;
  measurement.work = work_since(start, TRY(model->work()));
  TRY(model->finish());
  return measurement;
}

}  // namespace nilsim::lab
