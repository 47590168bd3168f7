#include "scenarios/images/apply.h"

#include <ctime>

#include "engine/log/superblocks.h"
#include "scenarios/campaigns/room.h"
#include "scenarios/engine_target.h"
#include "simdisk/sim_disk.h"
#include "workloads/workload_text.h"

namespace nilsim::images {
namespace {

simdisk::SimClock real_time(int64_t shift_seconds) {
  timespec now{};
  std::timespec_get(&now, TIME_UTC);
  return simdisk::SimClock({now.tv_sec + shift_seconds, static_cast<uint32_t>(now.tv_nsec)});
}

Result<Application> rehearse(simdisk::SimDisk& disk, const workload::Workload& operations,
                             bool keeps_going) {
  using workload::Kind;
  int64_t shift_seconds = 0;
  simdisk::SimClock clock = real_time(shift_seconds);
  auto target = TRY(scenario::EngineTarget::mount(disk, clock, {}));
  Application result;
  for (const workload::Operation& operation : operations) {
    // The target's own steps would take a long workload minutes into the future.
    clock = real_time(shift_seconds);
    ++result.operations;
    if (const auto outcome = target.apply(operation); !outcome) {
      result.failures.push_back({result.operations, to_text(operation), outcome.error()});
      if (!keeps_going) return Application{result.operations, result.failures};
    } else if (operation.kind == Kind::kClock) {
      shift_seconds += operation.time.seconds;
    } else if (operation.kind == Kind::kCheckpoint || operation.kind == Kind::kSnapshot) {
      result.labels.push_back({operation.label, target.labelled()});
    }
  }
  TRY(target.unmount());
  result.latest_checkpoint = target.volume().latest_checkpoint();
  result.was_written = true;
  return result;
}

Result<> replay_onto(BlockDevice& device, const simdisk::Trace& trace) {
  using Kind = simdisk::Event::Kind;
  for (const simdisk::Event& event : trace.events) {
    const uint64_t offset = event.first_unit * trace.unit_bytes;
    if (event.kind == Kind::kFlush) {
      TRY(device.flush());
    } else if (event.is_discard) {
      TRY(device.discard(offset, event.units.size() * trace.unit_bytes));
    } else {
      const bool is_forced = event.kind == Kind::kForcedWrite;
      TRY(device.write(offset, event.units,
                       is_forced ? Durability::kForced : Durability::kVolatile));
    }
  }
  return {};
}

}  // namespace

Result<Application> apply_workload(const ImageLocation& location,
                                   const std::filesystem::path& workload_path, bool keeps_going) {
  const auto operations = workload::read_workload(workload_path);
  if (!operations) return fail(EINVAL, operations.error());
  TRY(in_image(workload_path, scenario::check_size(*operations)));
  ImageDevice device = TRY(ImageDevice::open_volume(location, ImageDevice::Access::kReadWrite));
  const auto superblocks = TRY(in_image(location.path, engine::Superblocks::load(device)));

  simdisk::SimDisk disk(device, std::min<size_t>(superblocks.geometry().block_size, 4096));
  Application result = TRY(in_image(location.path, rehearse(disk, *operations, keeps_going)));
  if (result.was_written) TRY(replay_onto(device, disk.trace()));
  return result;
}

}  // namespace nilsim::images
