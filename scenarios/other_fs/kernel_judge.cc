#include "scenarios/other_fs/kernel_judge.h"

#include <sys/stat.h>

#include <algorithm>

#include "scenarios/judging/checks.h"
#include "scenarios/other_fs/flush_faults.h"
#include "scenarios/other_fs/tools.h"
#include "simdisk/breaches.h"
#include "simdisk/crash_states.h"
#include "simdisk/image_file.h"

namespace nilsim::scenario {
namespace {

using simdisk::CrashPlan;

// A disk in memory that knows its holes, so that saving it takes only as long as it holds.
class HollowDisk final : public simdisk::SparseDevice {
 public:
  explicit HollowDisk(simdisk::Overlay& disk) : disk_(disk), units_(disk.held_units()) {}

  uint64_t size_bytes() const override { return disk_.size_bytes(); }
  Result<Block> read(uint64_t offset, size_t length) override { return disk_.read(offset, length); }
  Result<> write(uint64_t /*offset*/, std::span<const Block> /*blocks*/,
                 Durability /*durability*/) override {
    return fail(EROFS);
  }
  Result<> flush() override { return {}; }

  uint64_t next_data(uint64_t offset) const override {
    const auto unit = std::ranges::lower_bound(units_, offset / disk_.unit_bytes());
    return std::max(offset, unit == units_.end() ? size_bytes() : *unit * disk_.unit_bytes());
  }

 private:
  simdisk::Overlay& disk_;
  std::vector<uint64_t> units_;
};

KernelJudge::Verdict failure_of_recovery(const guest::JobResult& result) {
  if (result.views.empty() || !result.views.front().unreadable_tree) {
    if (!result.failure.empty()) return driver_stopped(result, "recovery");
    return kernel_warning(result);
  }
  const guest::Unreadable& fault = *result.views.front().unreadable_tree;
  model::Violation violation =
      unreadable(model::Invariant::kStructure, "the recovered tree", {fault.error, fault.what});
  violation.detail = "unreadable";
  std::ranges::move(messages_of(result), std::back_inserter(violation.found));
  return violation;
}

}  // namespace

Result<guest::JobResult> run_on_other_fs(Driver& driver, FileSystem fs, guest::Job job,
                                         simdisk::Overlay& disk) {
  job.other_driver = other_fs(fs).driver;
  HollowDisk hollow(disk);
  guest::JobResult result = TRY(driver.run(job, hollow));
  if (result.lacks_driver) return fail(ENODEV, result.failure);
  return result;
}

KernelJudge::KernelJudge(const Boot& boot, Driver& driver, std::string_view kind)
    : boot_(boot),
      driver_(driver),
      runs_checkers_(kind.empty() || kind.starts_with(name_of(model::Invariant::kStructure))),
      times_(boot.times()) {
  constexpr int64_t kLongestRecoverySeconds = 3600;
  times_.add(kRecoveryTime, {kRecoveryTime.seconds + kLongestRecoverySeconds});
}

Result<KernelRecovery> KernelJudge::mount_and_check(simdisk::Overlay& crashed) {
  const FileSystem fs = boot_.setup().fs;
  guest::JobResult result = TRY(run_on_other_fs(
      driver_, fs, {.steps = {guest::Look{}}, .start = kRecoveryTime.seconds}, crashed));
  KernelRecovery recovery{.failure = failure_of_recovery(result), .messages = messages_of(result)};
  if (recovery.failure) return recovery;
  recovery.tree = times_.rounded(std::move(result.views.at(0).tree));
  if (runs_checkers_) recovery.damage = TRY(check_other_volume(fs, driver_.session().image()));
  return recovery;
}

void KernelJudge::count(const CrashPlan& plan, const KernelRecovery& recovery) {
  ++totals_.crash_states;
  if (!plan.breaches.empty()) ++totals_.breach_states;
  if (!std::ranges::all_of(plan.losses, &simdisk::Loss::is_total)) {
    ++totals_.states_with_torn_writes;
  } else if (!plan.losses.empty()) {
    ++totals_.states_with_lost_writes;
  }
  if (boot_.first_step() > 0 && boot_.step_of(plan.moment) == boot_.first_step())
    ++totals_.states_within_recovery;
  for (const model::Entry& entry : recovery.tree) {
    if (!S_ISREG(entry.attributes.mode)) continue;
    ++totals_.files_over_states;
    totals_.live_bytes_over_states += entry.chunks.value().size() * model::kChunkBytes;
  }
}

Result<const KernelRecovery*> KernelJudge::recover(const CrashPlan& plan) {
  const simdisk::SimDisk& disk = boot_.disk();
  const simdisk::Trace real =
      plan.breaches.empty()
          ? simdisk::Trace()
          : simdisk::breached(disk.trace(), plan, disk.size_bytes() / disk.unit_bytes());
  simdisk::CrashStates states(simdisk::Overlay::on(boot_.base()),
                              plan.breaches.empty() ? disk.trace() : real);
  simdisk::CrashState state = TRY(states.build({plan.moment, plan.losses}));
  auto known = recoveries_.find(state.fingerprint);
  if (known == recoveries_.end()) {
    known = recoveries_.emplace(state.fingerprint, TRY(mount_and_check(state.disk))).first;
    count(plan, known->second);
    digest_ = simdisk::hash_pair(digest_, state.fingerprint);
  }
  return &known->second;
}

Result<KernelJudge::Verdict> KernelJudge::judge(const CrashPlan& plan) {
  const KernelRecovery& recovery = *TRY(recover(plan));
  if (recovery.failure) return recovery.failure;
  const model::Step running = boot_.step_of(plan.moment);
  Verdict verdict = model::WeakContract(boot_.promises(), running, recovery.tree).violation();
  if (!verdict) return recovery.damage;
  if (running > 0 && running == boot_.first_step()) {
    verdict->invariant = model::Invariant::kIdempotence;
    verdict->summary = "a crash during recovery changes what is recovered";
    verdict->detail.clear();
  }
  for (const FlushFault& fault : suspected_flush_faults(boot_, plan)) {
    const KernelRecovery& mended = *TRY(recover(fault.mended));
    if (mended.failure || model::WeakContract(boot_.promises(), running, mended.tree).violation())
      continue;
    with_flush_faults_.push_back(plan);
    verdict->detail = fault.name;
    verdict->found.push_back("all is well if the disk keeps " + fault.writes);
    break;
  }
  return verdict;
}

Result<CrashShape> KernelJudge::shape(const CrashPlan& plan) const {
  // A write that no flush waited for may complete at any time, which must not change the kind.
  if (std::ranges::count(with_flush_faults_, plan) > 0) return CrashShape::kLostTail;
  if (!plan.breaches.empty()) return CrashShape::kBreach;
  if (plan.losses.empty()) return CrashShape::kCut;
  return last_effective_event(plan) > plan.losses.front().event ? CrashShape::kReordered
                                                                : CrashShape::kLostTail;
}

}  // namespace nilsim::scenario
