#include "scenarios/execution.h"

#include <algorithm>
#include <stdexcept>

#include <fmt/core.h>

#include "scenarios/checks.h"
#include "scenarios/start_image.h"
#include "simdisk/breaches.h"
#include "simdisk/crash_states.h"
#include "workloads/workload_text.h"

namespace nilsim::scenario {
namespace {

using model::Invariant;
using model::Violation;
using workload::Kind;
using workload::Operation;

// The whole tree is compared after every operation, or once for every this many files that it has.
constexpr uint64_t kFilesPerTreeCheck = 64;

}  // namespace

Execution::Execution(const Setup& setup)
    : setup_(setup), clock_({setup.start_seconds}), model_(setup.rules(), setup.origin()) {}

Result<std::unique_ptr<Execution>> Execution::prepare(const Setup& setup) {
  TRY(setup.check());
  std::unique_ptr<Execution> execution(new Execution(setup));
  const size_t unit = std::min<size_t>(execution->model_.rules().shape.block_size, 4096);
  if (setup.image) {
    execution->base_ = std::make_unique<simdisk::Overlay>(setup.image->device(), unit);
    execution->base_->keep_reads(true);
  } else {
    execution->base_ = std::make_unique<simdisk::Overlay>(setup.size_bytes, unit);
    TRY(mkfs(*execution->base_, execution->clock_, setup.mkfs));
  }
  execution->disk_ = std::make_unique<simdisk::SimDisk>(simdisk::Overlay::on(*execution->base_));
  return execution;
}

model::Context Execution::context() const {
  return {{now().seconds, now().nanoseconds},
          raw(volume().latest_checkpoint()),
          raw(target_->labelled()),
          earlier_failed_writes_ + disk_->failed_writes()};
}

MountOptions Execution::mount_options() {
  MountOptions options = setup_.mount;
  options.marks = &totals_.marks;
  options.clear_error_mark = has_raised_error_;
  return options;
}

Execution::Verdict Execution::guarded(const std::function<Verdict()>& step) {
  Verdict verdict;
  try {
    verdict = step();
  } catch (const std::logic_error& error) {
    verdict = {
        Invariant::kResult, std::string(kInternalCheckFailed), {"no failed check"}, {error.what()}};
  }
  end_step();
  return verdict;
}

void Execution::end_step() {
  const auto& events = disk_->trace().events;
  if (std::exchange(counted_checkpoint_, model_.ledger().latest()) != model_.ledger().latest())
    blocks_before_checkpoint_.push_back(blocks_before_event_.back());
  for (size_t at = blocks_before_event_.size() - 1; at < events.size(); ++at)
    blocks_before_event_.push_back(blocks_before_event_.back() +
                                   (events[at].is_discard ? 0 : events[at].units.size()));
  events_after_step_.push_back(events.size());
}

std::optional<uint64_t> Execution::recent_blocks(size_t event) const {
  // The last may be unfinished, and the one before it lost.
  constexpr ptrdiff_t kRecentCheckpoints = 3;
  const uint64_t now = blocks_before_event_.at(event);
  const auto next = std::ranges::lower_bound(blocks_before_checkpoint_, now);
  if (next - blocks_before_checkpoint_.begin() >= kRecentCheckpoints)
    return now - *(next - kRecentCheckpoints);
  return setup_.image ? std::nullopt : std::optional(now);
}

uint64_t Execution::trace_digest() const {
  const uint64_t digest = disk_->trace().digest();
  return history_ && history_->first() > 0 ? simdisk::hash_pair(digest, history_->first()) : digest;
}

Execution::Verdict Execution::mount() {
  return guarded([&] { return boot({}); });
}

Execution::Verdict Execution::boot(std::vector<uint64_t> discarded) {
  Result<EngineTarget> target =
      EngineTarget::mount(*disk_, clock_, mount_options(), model_.ledger().labels());
  if (!target) return unmountable(target.error());
  target_ = std::move(*target);
  model_.begin(context());
  history_.emplace(model_, std::move(discarded));
  return check_volume({Kind::kRemount});
}

Execution::Verdict Execution::apply(const Operation& operation) {
  ++totals_.operations;
  has_raised_error_ = has_raised_error_ || operation.kind == Kind::kRaiseError;
  return guarded([&]() -> Verdict {
    if (operation.kind == Kind::kPowerCut) {
      cut_power(operation);
      return std::nullopt;
    }
    const uint64_t earlier_failures = disk_->failed_requests();
    disk_->set_sheltered(false);
    const Result<model::Outcome> found = target_->apply(operation);
    disk_->set_sheltered(true);
    const uint64_t failures = disk_->failed_requests() - earlier_failures;
    totals_.failed_requests += failures;
    // The mark that fs-error leaves is written with no way to report a failure.
    if (failures > 0 &&
        (operation.kind == Kind::kRaiseError || (!found && found.error().code == EIO))) {
      interrupt(operation);
      return std::nullopt;
    }
    const Verdict verdict = judge_outcome(operation, found);
    if (!verdict && failures > 0 && disk_->ends_in_failure()) {
      return Violation{Invariant::kResult,
                       fmt::format("operation {} ({}) hides an I/O error", model_.step(),
                                   workload::to_text(operation)),
                       {"EIO, or another try"},
                       {found ? "success" : found.error().describe(),
                        "after the disk failed a write or a flush"}};
    }
    return verdict ? verdict : check_volume(operation);
  });
}

Execution::Verdict Execution::unmount() {
  return guarded([&] {
    const Operation last{Kind::kRemount};
    disk_->mend();
    const Verdict verdict =
        judge_outcome(last, target_->unmount().map([] { return model::Outcome{}; }));
    return verdict ? verdict : check_volume(last);
  });
}

Execution::Verdict Execution::judge_outcome(const Operation& operation,
                                            const Result<model::Outcome>& found) {
  const model::Outcome outcome = found ? *found : model::Outcome{found.error().code};
  const std::string line = workload::to_text(operation);
  digest_ = simdisk::hash_pair(digest_, simdisk::hash_text(line + describe(outcome)));

  if (outcome.error != 0 && failures_.count++ == 0) {
    failures_.first =
        fmt::format("operation {} ({}) with {}", model_.step() + 1, line, describe(outcome));
  }

  if (outcome.error == ENOSPC && model_.may_lack_space(operation, context())) {
    if (operation.kind != Kind::kResize) totals_.runs_that_filled = 1;
    model_.pass_over(context());
    history_->record(model_, {});
    return std::nullopt;
  }
  const model::Effect effect = model_.apply(operation, context());
  history_->record(model_, effect);
  if (outcome == effect.outcome) {
    if (outcome.error != 0 ||
        (operation.kind != Kind::kCheckpoint && operation.kind != Kind::kSnapshot))
      return std::nullopt;
    return check_checkpoint(volume().open_checkpoint(target_->labelled()), raw(target_->labelled()),
                            {.before = model_.state(), .after = model_.state()});
  }
  Violation violation{Invariant::kResult,
                      fmt::format("operation {} ({}) gave the wrong result", model_.step(), line),
                      {describe(effect.outcome)},
                      {describe(outcome)}};
  if (!found && !found.error().message.empty()) violation.found.push_back(found.error().message);
  return violation;
}

void Execution::note_progress(const VolumeStatus& status) {
  if (std::exchange(head_segment_, status.head_segment) != status.head_segment &&
      !past_heads_.insert(status.head_segment).second)
    totals_.runs_that_wrapped = 1;
  if (disk_->failed_writes() > 0) totals_.runs_that_retired_a_segment = 1;
  if (status.segments != std::exchange(segments_, status.segments) && model_.step() > 0)
    totals_.runs_that_resized = 1;
  most_inodes_ = std::max(most_inodes_, uint64_t{model_.state()->files().nodes().size()});
  if (status.moved_blocks > 0) totals_.runs_that_moved_blocks = 1;
}

Execution::Verdict Execution::check_volume(const Operation& operation) {
  const Result<VolumeStatus> status = target_->status();
  if (!status) return unreadable(Invariant::kResult, "the segment usage", status.error());
  note_progress(*status);
  const bool has_cleaned = status->cleaned_segments != cleaned_segments_;
  cleaned_segments_ = status->cleaned_segments;

  if (Verdict verdict = check_checkpoint_list(volume(), model_, now().seconds, has_cleaned))
    return verdict;

  if (has_cleaned ||
      ++steps_since_tree_check_ * kFilesPerTreeCheck >= model_.state()->files().nodes().size()) {
    steps_since_tree_check_ = 0;
    const Invariant invariant = has_cleaned ? Invariant::kCleaning : Invariant::kResult;
    const std::string subject = fmt::format("the tree after operation {}", model_.step());
    if (Verdict verdict = check_tree(volume().tree(), *model_.state(), invariant, subject))
      return verdict;
  }

  if (Verdict verdict = slow_listing_.advance(volume().tree(), model_.state()->files()))
    return verdict;
  return check_snapshots(operation, has_cleaned);
}

Execution::Verdict Execution::check_snapshots(const Operation& operation, bool has_cleaned) const {
  const model::Ledger& ledger = model_.ledger();
  if (has_cleaned) {
    for (const uint64_t number : ledger.snapshots()) {
      const Result<Tree> tree = volume().mount_snapshot(CheckpointNumber{number});
      if (Verdict verdict = check_checkpoint(tree, number, ledger.records().at(number)))
        return verdict;
    }
  }
  // Mounted snapshots are read as the volume changes around them.
  for (const auto& [label, tree] : target_->mounted_snapshots()) {
    if (!has_cleaned && operation.kind != Kind::kMountSnapshot && operation.kind != Kind::kSync)
      break;
    const uint64_t number = ledger.mounts().at(label);
    if (Verdict verdict = check_checkpoint(tree, number, ledger.records().at(number)))
      return verdict;
  }
  return std::nullopt;
}

Result<> Execution::save_disk(const std::filesystem::path& path, const simdisk::CrashPlan* crash) {
  // A copy reads the whole starting image, which must not end up in memory.
  base_->keep_reads(false);
  if (!crash) return simdisk::save_image(*disk_, path);
  const simdisk::Trace real =
      simdisk::breached(disk_->trace(), *crash, disk_->size_bytes() / disk_->unit_bytes());
  simdisk::CrashStates states(*base_, crash->breaches.empty() ? disk_->trace() : real);
  simdisk::CrashState state = TRY(states.build({crash->moment, crash->losses}));
  return simdisk::save_image(state.disk, path);
}

model::Step Execution::step_of(size_t event) const {
  return history_->first() +
         (std::ranges::upper_bound(events_after_step_, event) - events_after_step_.begin());
}

}  // namespace nilsim::scenario
