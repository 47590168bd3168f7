#include "scenarios/boot.h"

#include <algorithm>

#include "scenarios/start_image.h"
#include "simdisk/breaches.h"
#include "simdisk/crash_states.h"

namespace nilsim::scenario {

Boot::Boot(const Setup& setup)
    : setup_(setup), clock_({setup.start_seconds}), model_(setup.rules(), setup.origin()) {}

Result<> Boot::make_disk() {
  TRY(setup_.check());
  const size_t unit = std::min<size_t>(model_.rules().shape.block_size, 4096);
  if (setup_.image) {
    base_ = std::make_shared<simdisk::Overlay>(setup_.image->device(), unit);
    base_->keep_reads(true);
  } else {
    base_ = std::make_shared<simdisk::Overlay>(setup_.size_bytes, unit);
    TRY(mkfs(*base_, clock_, setup_.mkfs));
  }
  disk_ = std::make_shared<simdisk::SimDisk>(simdisk::Overlay::on(*base_));
  return {};
}

void Boot::start_from(simdisk::Overlay volume) {
  base_ = std::make_shared<simdisk::Overlay>(std::move(volume));
  disk_ = std::make_shared<simdisk::SimDisk>(simdisk::Overlay::on(*base_));
}

std::span<const simdisk::Event> Boot::end_step() {
  const auto& events = disk_->trace().events;
  if (std::exchange(counted_checkpoint_, model_.ledger().latest()) != model_.ledger().latest())
    blocks_before_checkpoint_.push_back(blocks_before_event_.back());
  for (size_t at = blocks_before_event_.size() - 1; at < events.size(); ++at)
    blocks_before_event_.push_back(blocks_before_event_.back() +
                                   (events[at].is_discard ? 0 : events[at].units.size()));
  const size_t first = events_after_step_.empty() ? 0 : events_after_step_.back();
  events_after_step_.push_back(events.size());
  return std::span(events).subspan(first);
}

std::optional<uint64_t> Boot::recent_blocks(size_t event) const {
  // The last may be unfinished, and the one before it lost.
  constexpr ptrdiff_t kRecentCheckpoints = 3;
  const uint64_t now = blocks_before_event_.at(event);
  const auto next = std::ranges::lower_bound(blocks_before_checkpoint_, now);
  if (next - blocks_before_checkpoint_.begin() >= kRecentCheckpoints)
    return now - *(next - kRecentCheckpoints);
  return setup_.image ? std::nullopt : std::optional(now);
}

uint64_t Boot::trace_digest() const {
  using simdisk::hash_pair;
  uint64_t digest = 0;
  if (has_repeatable_contents_) {
    digest = disk_->trace().digest();
  } else {
    for (const simdisk::Event& event : disk_->trace().events) {
      for (const uint64_t field :
           {static_cast<uint64_t>(event.kind), event.first_unit, event.units.size()})
        digest = hash_pair(digest, field);
    }
  }
  return first_step_ > 0 ? hash_pair(digest, first_step_) : digest;
}

model::Step Boot::step_of(size_t event) const {
  return first_step_ +
         (std::ranges::upper_bound(events_after_step_, event) - events_after_step_.begin());
}

simdisk::CrashPlan Boot::plan_of(const workload::Operation& power_cut) const {
  const simdisk::Trace& trace = disk_->trace();
  const size_t steps = events_after_step_.size();
  const size_t last_step_events =
      trace.events.size() - (steps < 2 ? 0 : events_after_step_[steps - 2]);
  return plan_by_fate(trace, trace.events.size() - std::min(power_cut.offset, last_step_events),
                      power_cut.fill);
}

Result<> Boot::adopt_crashed_disk() {
  simdisk::CrashStates states(simdisk::Overlay::on(*base_), disk_->trace());
  simdisk::CrashState state = TRY(states.build(*cut_));
  std::vector<uint64_t> units;
  state.disk.list_units_above(*base_, units);
  // A copy of this boot needs the base as it is.
  const auto crashed = base_.use_count() > 1 ? std::make_shared<simdisk::Overlay>(*base_) : base_;
  for (const uint64_t unit : units) crashed->set_unit(unit, TRY(state.disk.unit(unit)));
  base_ = crashed;
  disk_ = std::make_shared<simdisk::SimDisk>(simdisk::Overlay::on(*base_));

  const uint64_t written = blocks_before_event_.at(cut_->moment);
  blocks_before_event_ = {written};
  std::erase_if(blocks_before_checkpoint_, [&](uint64_t each) { return each >= written; });
  events_after_step_.clear();
  first_step_ = model_.step();
  cut_.reset();
  return {};
}

Result<> Boot::with_disk(const simdisk::CrashPlan* crash,
                         const std::function<Result<>(BlockDevice&)>& use) const {
  // A copy reads the whole starting image, which must not end up in memory.
  base_->keep_reads(false);
  if (!crash) return use(*disk_);
  const simdisk::Trace real =
      simdisk::breached(disk_->trace(), *crash, disk_->size_bytes() / disk_->unit_bytes());
  simdisk::CrashStates states(*base_, crash->breaches.empty() ? disk_->trace() : real);
  simdisk::CrashState state = TRY(states.build({crash->moment, crash->losses}));
  return use(state.disk);
}

Result<> Boot::save_disk(const std::filesystem::path& path, const simdisk::CrashPlan* crash) const {
  return with_disk(crash, [&](BlockDevice& disk) { return simdisk::save_image(disk, path); });
}

}  // namespace nilsim::scenario
