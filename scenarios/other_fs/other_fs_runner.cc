#include "scenarios/other_fs/other_fs_runner.h"

#include "scenarios/other_fs/crash_sample.h"
#include "scenarios/other_fs/kernel_judge.h"
#include "scenarios/other_fs/tools.h"

namespace nilsim::scenario {

using workload::Kind;
using workload::Operation;

Result<std::unique_ptr<OtherFsRunner>> OtherFsRunner::prepare(const Setup& setup,
                                                              const workload::Workload& operations,
                                                              Driver& driver) {
  std::unique_ptr<OtherFsRunner> runner(new OtherFsRunner(setup, operations, driver));
  TRY(find_tools(setup.fs));
  runner->start_from(TRY(make_other_volume(setup.fs, setup.size_bytes)));
  return runner;
}

guest::Job OtherFsRunner::next_job() const {
  guest::Job job{.records = true, .marks_operations = true, .start = now().seconds + 1};
  model::Model rehearsal = model_;
  for (const Operation& each : std::span(operations_).subspan(model_.step())) {
    if (each.kind == Kind::kPowerCut) break;
    if (!other_fs_takes(setup_.fs, each, rehearsal)) continue;
    job.steps.emplace_back(each);
    rehearsal.apply(each, {});
  }
  return job;
}

Result<> OtherFsRunner::run_job() {
  const guest::Job job = next_job();
  TRY(follow(TRY(run_on_other_fs(driver_, setup_.fs, job, base()))));

  // The guest steps its clock before each operation, so the mount ended before this.
  model::Time last{*job.start, 999'999'999};
  if (!result_.answers.empty()) {
    const model::Time began = result_.answers.front().began;
    last = began.nanoseconds > 0 ? model::Time{began.seconds, began.nanoseconds - 1}
                                 : model::Time{began.seconds - 1, last.nanoseconds};
  }
  times_.add({*job.start}, last, kRecoveryTime);
  clock_ = simdisk::SimClock({last.seconds, last.nanoseconds});
  return {};
}

Runner::Verdict OtherFsRunner::boot(std::vector<uint64_t> /*discarded*/) {
  trouble_ = run_job();
  if (!trouble_) return std::nullopt;
  if (Verdict verdict = failure_of_mount()) return verdict;
  steps_.send_next(disk());
  history_.emplace(model_);
  promises_.emplace(model_);
  return std::nullopt;
}

// An operation that met ENOSPC may have done half of its work, so the run ends before it.
Result<bool> OtherFsRunner::can_go_on() const {
  TRY(trouble_);
  return !result_.ran_out_of_room || answered_ + 1 < result_.answers.size();
}

// With the model's values for what each file system does in its own way.
model::Outcome OtherFsRunner::outcome_of(const Operation& operation,
                                         const guest::Answer& answer) const {
  // POSIX allows either for a directory that is not empty, and XFS chooses this.
  if (operation.kind == Kind::kRename && answer.outcome.error == EEXIST) return {ENOTEMPTY};
  if (!answer.entry) return answer.outcome;
  model::Attributes found = times_.rounded(model::Listing{*answer.entry}).front().attributes;
  if (const auto id = model_.file_system().find(operation.path)) {
    const model::Attributes& expected = model_.state()->files().at(*id).attributes;
    if (portable(found) == portable(expected)) found = expected;
  }
  return model::outcome_of_stat(found, answer.entry->target);
}

Runner::Verdict OtherFsRunner::perform(const Operation& operation) {
  if (!other_fs_takes(setup_.fs, operation, model_)) {
    pass_over();
    return std::nullopt;
  }
  const auto next = next_answer(operation);
  if (!next) return next.error();
  const guest::Answer& answer = **next;
  context_ = {answer.began};
  steps_.send_next(disk());
  if (Verdict verdict = judge_outcome(operation, outcome_of(operation, answer))) return verdict;
  if (answer.outcome.error == 0) promises_->record(model_, operation);
  return std::nullopt;
}

Runner::Verdict OtherFsRunner::shut_down() {
  if (!result_.failure.empty()) return driver_stopped(result_, "the final unmount");
  steps_.send_next(disk());
  Verdict verdict = judge_outcome({Kind::kRemount}, model::Outcome{});
  promises_->record_unmount(model_);
  return verdict;
}

simdisk::CrashPlan OtherFsRunner::crash_of(const Operation& power_cut) const {
  return with_whole_blocks(plan_of(power_cut));
}

Result<Runner::Verdict> OtherFsRunner::take_up_survivor(model::Step running) {
  KernelJudge judge(*this, driver_, name_of(model::Invariant::kDurability));
  const KernelRecovery& recovery = *TRY(judge.recover(*cut_));
  if (recovery.failure) return recovery.failure;
  const model::WeakContract contract(*promises_, running, recovery.tree);
  if (contract.violation()) return contract.violation();
  model_.restart({std::make_shared<const model::State>(contract.survivor())},
                 {model_.ledger().latest()});
  TRY(adopt_crashed_disk());
  return boot({});
}

Runner::Verdict OtherFsRunner::recover(model::Step running) {
  const Result<Verdict> verdict = take_up_survivor(running);
  if (!verdict) trouble_ = Failure(verdict.error());
  return verdict.value_or(std::nullopt);
}

}  // namespace nilsim::scenario
