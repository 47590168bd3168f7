// Execution: how one boot ends and the next begins.
#include "scenarios/checks.h"
#include "scenarios/execution.h"
#include "scenarios/tree_reader.h"
#include "simdisk/crash_states.h"

namespace nilsim::scenario {
namespace {

// What a crashed disk holds, before a writable mount adds to it.
struct Remains {
  model::Recovered recovered;
  std::vector<uint64_t> checkpoints{};
};

Result<Remains> read_remains(BlockDevice& disk, const Clock& clock, Bug bug) {
  const Volume volume = TRY(Volume::mount(disk, clock, {.read_only = true, .bug = bug}));
  const model::Listing listing = TRY(read_listing(volume.tree(), model::Detail::kChunks));
  Remains remains{{model::digest(listing),
                   {},
                   [copy = listing] { return copy; },
                   TRY(volume.status()).segments}};
  const std::vector<CheckpointInfo> listed = TRY(volume.checkpoints());
  for (const CheckpointInfo& each : listed) {
    remains.checkpoints.push_back(raw(each.number));
    if (each.is_snapshot) remains.recovered.snapshots.push_back(raw(each.number));
  }
  if (listed.empty()) return damage("the volume lists no checkpoint");
  return remains;
}

}  // namespace

void Execution::cut_power(const workload::Operation& operation) {
  const simdisk::Trace& trace = disk_->trace();
  const size_t steps = events_after_step_.size();
  const size_t last_step_events =
      trace.events.size() - (steps < 2 ? 0 : events_after_step_[steps - 2]);
  cut_ = plan_by_fate(trace, trace.events.size() - std::min(operation.offset, last_step_events),
                      operation.fill);
  model_.pass_over(context());
  history_->record(model_, {});
}

// Does what an administrator would: tries to unmount, and restarts the machine.
void Execution::interrupt(const workload::Operation& operation) {
  disk_->set_sheltered(false);
  const bool was_unmounted =
      operation.kind != workload::Kind::kRaiseError && target_->unmount().has_value();
  disk_->set_sheltered(true);

  // A checkpoint may be on the disk without the volume knowing of it.
  model::Context unsure = context();
  if (const Result<Volume> found = Volume::mount(*disk_, clock_, {.read_only = true}))
    unsure.latest_checkpoint = std::max(unsure.latest_checkpoint, raw(found->latest_checkpoint()));
  unsure.latest_checkpoint = std::max(unsure.latest_checkpoint, model_.ledger().latest()) + 1;
  history_->record_interrupted(model_, model_.interrupt(operation, unsure), was_unmounted);
  cut_ = {disk_->trace().events.size()};
}

Result<> Execution::adopt_crashed_disk() {
  simdisk::CrashStates states(simdisk::Overlay::on(*base_), disk_->trace());
  simdisk::CrashState state = TRY(states.build(*cut_));
  std::vector<uint64_t> units;
  state.disk.list_units_above(*base_, units);
  for (const uint64_t unit : units) base_->set_unit(unit, TRY(state.disk.unit(unit)));

  earlier_failed_writes_ += disk_->failed_writes();
  target_.reset();
  disk_ = std::make_unique<simdisk::SimDisk>(simdisk::Overlay::on(*base_));

  const uint64_t written = blocks_before_event_.at(cut_->moment);
  blocks_before_event_ = {written};
  std::erase_if(blocks_before_checkpoint_, [&](uint64_t each) { return each >= written; });
  events_after_step_.clear();
  cut_.reset();
  cleaned_segments_ = 0;
  slow_listing_ = {};
  return {};
}

Execution::Verdict Execution::restart() {
  ++totals_.restarts;
  digest_ = simdisk::hash_pair(digest_, disk_->trace().digest());
  const model::Step running = step_of(cut_->moment);
  return guarded([&]() -> Verdict {
    const Result<Remains> remains = adopt_crashed_disk().and_then(
        [&] { return read_remains(*base_, clock_, setup_.mount.bug); });
    if (!remains) return unmountable(remains.error());
    if (Verdict verdict = history_->judge(running, remains->recovered)) return verdict;
    if (remains->checkpoints.back() > model_.ledger().latest())
      return phantom_checkpoint(remains->checkpoints.back());
    auto [survivor, discarded] = history_->after_crash(running, remains->recovered);
    model_.restart(survivor, remains->checkpoints);
    clock_.step_seconds(1);
    return boot(std::move(discarded));
  });
}

}  // namespace nilsim::scenario
