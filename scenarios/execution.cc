#include "scenarios/execution.h"

#include <algorithm>

#include <fmt/core.h>

#include "scenarios/judging/checks.h"
#include "scenarios/judging/progress.h"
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

Result<std::unique_ptr<Execution>> Execution::prepare(const Setup& setup) {
  std::unique_ptr<Execution> execution(new Execution(setup));
  TRY(execution->make_disk());
  return execution;
}

model::Context Execution::context() const {
  return {{now().seconds, now().nanoseconds},
          raw(volume().latest_checkpoint()),
          raw(target_->labelled()),
          earlier_failed_writes_ + disk().failed_writes()};
}

MountOptions Execution::mount_options() {
  MountOptions options = setup_.mount;
  options.marks = &totals_.marks;
  options.clear_error_mark = has_raised_error_;
  return options;
}

Execution::Verdict Execution::boot(std::vector<uint64_t> discarded) {
  Result<EngineTarget> target =
      EngineTarget::mount(disk(), clock_, mount_options(), model_.ledger().labels());
  if (!target) return unmountable(target.error());
  target_ = std::move(*target);
  model_.begin(context());
  history_.emplace(model_, std::move(discarded));
  return check_volume({Kind::kRemount});
}

Execution::Verdict Execution::perform(const Operation& operation) {
  has_raised_error_ = has_raised_error_ || operation.kind == Kind::kRaiseError;
  const uint64_t earlier_failures = disk().failed_requests();
  disk().set_sheltered(false);
  const Result<model::Outcome> found = target_->apply(operation);
  disk().set_sheltered(true);
  const uint64_t failures = disk().failed_requests() - earlier_failures;
  totals_.failed_requests += failures;
  // The mark that fs-error leaves is written with no way to report a failure.
  if (failures > 0 &&
      (operation.kind == Kind::kRaiseError || (!found && found.error().code == EIO))) {
    interrupt(operation);
    return std::nullopt;
  }
  const Verdict verdict = judge_answer(operation, found);
  if (!verdict && failures > 0 && disk().ends_in_failure()) {
    return Violation{
        Invariant::kResult,
        fmt::format("operation {} ({}) hides an I/O error", model_.step(),
                    workload::to_text(operation)),
        {"EIO, or another try"},
        {found ? "success" : found.error().describe(), "after the disk failed a write or a flush"}};
  }
  return verdict ? verdict : check_volume(operation);
}

// Does what an administrator would: tries to unmount, and restarts the machine.
void Execution::interrupt(const Operation& operation) {
  disk().set_sheltered(false);
  const bool was_unmounted = operation.kind != Kind::kRaiseError && target_->unmount().has_value();
  disk().set_sheltered(true);

  // A checkpoint may be on the disk without the volume knowing of it.
  model::Context unsure = context();
  if (const Result<Volume> found = Volume::mount(disk(), clock_, {.read_only = true}))
    unsure.latest_checkpoint = std::max(unsure.latest_checkpoint, raw(found->latest_checkpoint()));
  unsure.latest_checkpoint = std::max(unsure.latest_checkpoint, model_.ledger().latest()) + 1;
  history_->record_interrupted(model_, model_.interrupt(operation, unsure), was_unmounted);
  cut_ = {disk().trace().events.size()};
}

Execution::Verdict Execution::shut_down() {
  const Operation last{Kind::kRemount};
  disk().mend();
  const Verdict verdict =
      judge_answer(last, target_->unmount().map([] { return model::Outcome{}; }));
  return verdict ? verdict : check_volume(last);
}

void Execution::power_off() {
  earlier_failed_writes_ += disk().failed_writes();
  target_.reset();
  cleaned_segments_ = 0;
  slow_listing_ = {};
}

Execution::Verdict Execution::check_afterwards() const { return check_space_returns(*this); }

Execution::Verdict Execution::judge_answer(const Operation& operation,
                                           const Result<model::Outcome>& found) {
  Verdict verdict = judge_outcome(operation, found);
  const bool has_labelled =
      found && (operation.kind == Kind::kCheckpoint || operation.kind == Kind::kSnapshot);
  if (verdict || !has_labelled) return verdict;
  return check_checkpoint(volume().open_checkpoint(target_->labelled()), raw(target_->labelled()),
                          {.before = model_.state(), .after = model_.state()});
}

void Execution::note_progress(const VolumeStatus& status) {
  if (std::exchange(head_segment_, status.head_segment) != status.head_segment &&
      !past_heads_.insert(status.head_segment).second)
    totals_.runs_that_wrapped = 1;
  if (disk().failed_writes() > 0) totals_.runs_that_retired_a_segment = 1;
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

  if (Verdict verdict =
          check_checkpoint_list(volume().checkpoints(), model_, now().seconds, has_cleaned))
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

}  // namespace nilsim::scenario
