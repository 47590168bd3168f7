#include "scenarios/linux/driver_runner.h"

#include <algorithm>

#include "scenarios/judging/checks.h"
#include "scenarios/linux/quirks.h"
#include "workloads/workload_text.h"

namespace nilsim::scenario {
namespace {

using workload::Kind;
using workload::Operation;

constexpr uint32_t kQuietCommitSeconds = 3600;

bool changes_ledger_alone(Kind kind) {
  return (kind >= Kind::kPin && kind <= Kind::kUnmountSnapshot) || kind == Kind::kListCheckpoints;
}

}  // namespace

Setup for_driver(Setup setup) {
  setup.mount.protocol = kLinuxProtocol;
  setup.mount.bug = Bug::kNone;
  setup.mount.protection_seconds = 0;
  setup.mount.cleaner = {};
  setup.mkfs.commit_seconds = kQuietCommitSeconds;
  setup.mkfs.dirty_block_limit = 0;
  return setup;
}

bool driver_takes(const Operation& operation) {
  // fiemap needs the data written out, which the model does not expect of it. A clock that went
  // back could repeat the times of an earlier boot.
  constexpr std::array kWithout{Kind::kFiemap, Kind::kListSegments, Kind::kRaiseError,
                                Kind::kFailWrite, Kind::kFailIo};
  return std::ranges::count(kWithout, operation.kind) == 0 &&
         (operation.kind != Kind::kClock || operation.time.seconds >= 0);
}

Result<std::unique_ptr<DriverRunner>> DriverRunner::prepare(const Setup& setup,
                                                            const workload::Workload& operations,
                                                            Driver& driver) {
  std::unique_ptr<DriverRunner> runner(new DriverRunner(for_driver(setup), operations, driver));
  TRY(runner->make_disk());
  return runner;
}

guest::Job DriverRunner::next_job() const {
  guest::Job job{.options = as_change(setup_.mount),
                 .returns_image = false,
                 .records = true,
                 .marks_operations = true,
                 .start = now().seconds + 1,
                 .labels = model_.ledger().labels(),
                 .cleans_when_short = true};
  for (const Operation& each : std::span(operations_).subspan(model_.step())) {
    if (each.kind == Kind::kPowerCut) break;
    if (driver_takes(each)) job.steps.emplace_back(each);
  }
  return job;
}

Result<> DriverRunner::run_job() { return follow(TRY(driver_.run(next_job(), base()))); }

// As with the engine, the disk has no cache for as long as barriers are off.
void DriverRunner::send_next_step() {
  disk().set_write_through(!has_barriers_);
  steps_.send_next(disk());
}

// A mount and an unmount have no answer that names their checkpoint.
Runner::Verdict DriverRunner::note_checkpoint_on_disk() {
  const Result<Volume> volume =
      Volume::mount(disk(), clock_, {.read_only = true, .no_recovery = true});
  if (!volume) return unmountable(volume.error());
  context_ = {{now().seconds, now().nanoseconds}, raw(volume->latest_checkpoint())};
  return std::nullopt;
}

Runner::Verdict DriverRunner::boot(std::vector<uint64_t> discarded) {
  trouble_ = run_job();
  if (!trouble_) return std::nullopt;
  if (Verdict verdict = failure_of_mount()) return verdict;
  has_barriers_ = setup_.mount.barrier;
  send_next_step();
  if (Verdict verdict = note_checkpoint_on_disk()) return verdict;
  model_.begin(context_);
  history_.emplace(model_, std::move(discarded));
  return std::nullopt;
}

// A change that met ENOSPC may have done half of its work, so the run ends before it. A sync has no
// such excuse: the driver had accepted all that it must write.
Result<bool> DriverRunner::can_go_on() const {
  TRY(trouble_);
  if (!result_.ran_out_of_room) return true;
  const size_t left = result_.answers.size() - answered_;
  if (left != 1) return left > 1;
  const Kind next = operations_[model_.step()].kind;
  return result_.answers.back().outcome.error != ENOSPC ||
         (next >= Kind::kSync && next <= Kind::kCheckpoint);
}

Runner::Verdict DriverRunner::perform(const Operation& operation) {
  context_.has_cleaner_run = false;
  if (!driver_takes(operation)) {
    pass_over();
    return std::nullopt;
  }
  const auto next = next_answer(operation);
  if (!next) return next.error();
  const guest::Answer& answer = **next;
  context_ = {answer.began, answer.latest_checkpoint, answer.labelled_checkpoint, 0,
              answer.has_cleaned};

  std::optional<bool> barrier;
  if (operation.kind == Kind::kMountOptions && answer.outcome.error == 0)
    barrier = workload::parse_mount_change(operation.other).value().barrier;
  has_barriers_ = has_barriers_ && barrier.value_or(true);
  send_next_step();
  has_barriers_ = barrier.value_or(has_barriers_);
  return judge_answer(operation, answer);
}

// The cleaner may have run before the operation, whose answer then depends on what it left.
void DriverRunner::forget_cleaned_checkpoints(const Operation& operation,
                                              const guest::Answer& answer) {
  if (changes_ledger_alone(operation.kind)) model_.begin(context_);
  model::Ledger& ledger = model_.ledger();
  const bool has_deleted = operation.kind == Kind::kDeleteCheckpoint && answer.outcome.error == 0 &&
                           ledger.labels().contains(operation.label);
  for (const auto& [number, record] : ledger.records()) {
    if (record.gone_at || record.is_snapshot ||
        std::ranges::binary_search(answer.checkpoints, number) ||
        (has_deleted && number == ledger.labels().at(operation.label)))
      continue;
    ledger.remove(number, model_.step() + 1);
  }
}

Runner::Verdict DriverRunner::judge_answer(const Operation& operation,
                                           const guest::Answer& answer) {
  if (answer.has_cleaned) forget_cleaned_checkpoints(operation, answer);
  model::Outcome outcome = answer.outcome;
  if (answer.entry) {
    const model::Entry entry = times_.rounded(model::Listing{*answer.entry}).front();
    outcome = model::outcome_of_stat(entry.attributes, entry.target);
  }
  // The guest skips what would wait for a thaw, and a clock that it cannot set.
  const bool is_skipped = (outcome.error == EAGAIN && model_.is_frozen()) ||
                          (outcome.error != 0 && operation.kind == Kind::kClock);
  if (is_skipped || is_refused_shrink(model_.rules(), operation, outcome.error) ||
      is_refused_trim(model_.rules(), operation, outcome.error)) {
    pass_over();
  } else if (Verdict verdict = judge_outcome(operation, outcome)) {
    return verdict;
  }
  if (!answer.has_cleaned) return std::nullopt;
  std::vector<CheckpointInfo> listed;
  listed.reserve(answer.checkpoints.size());
  const std::vector<uint64_t> snapshots = model_.ledger().snapshots();
  for (const uint64_t number : answer.checkpoints)
    listed.push_back({.number = CheckpointNumber{number},
                      .is_snapshot = std::ranges::binary_search(snapshots, number)});
  return check_checkpoint_list(listed, model_, now().seconds, true);
}

Runner::Verdict DriverRunner::shut_down() {
  if (!result_.failure.empty()) return driver_stopped(result_, "the final unmount");
  send_next_step();
  if (Verdict verdict = note_checkpoint_on_disk()) return verdict;
  return judge_outcome({Kind::kRemount}, model::Outcome{});
}

}  // namespace nilsim::scenario
