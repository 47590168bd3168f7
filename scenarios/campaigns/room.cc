#include "scenarios/campaigns/room.h"

#include <algorithm>

#include <fmt/core.h>

#include "oracles/model/model.h"

namespace nilsim::scenario {
namespace {

using workload::Kind;
using workload::Operation;

constexpr uint64_t kSmallRoomBytes = uint64_t{1} << 19U;

// With a few blocks of metadata.
uint64_t bytes_written_by(const Operation& operation) {
  return 8192 + (operation.kind == Kind::kWrite ? operation.length : 0);
}

// Weighing the model costs as much as it holds, so it is weighed only when it may have grown by
// half.
uint64_t most_held_bytes(const workload::Workload& operations) {
  model::Model model({}, model::Origin::empty({}));
  uint64_t weighed = 0;
  uint64_t added = 0;
  uint64_t most = 0;
  for (const Operation& each : operations) {
    added += bytes_written_by(each);
    most = std::max(most, weighed + added);
    model.rehearse(each);
    if (2 * added < weighed) continue;
    weighed = model.held_blocks(std::nullopt) * model.rules().shape.block_size;
    added = 0;
  }
  return most;
}

}  // namespace

Result<> check_size(const workload::Workload& operations) {
  constexpr uint64_t kMostWrittenBytes = uint64_t{8} << 30U;
  uint64_t written = 0;
  for (const Operation& each : operations) written += each.kind == Kind::kWrite ? each.length : 0;
  if (written <= kMostWrittenBytes) return {};
  return fail(EINVAL, fmt::format("it writes {} bytes; the most is 8 GiB, since all of them are "
                                  "kept in memory",
                                  written));
}

Room room_for(const workload::Workload& operations) {
  uint64_t written = 0;
  for (const Operation& each : operations) written += bytes_written_by(each);
  // The cleaner could take a labelled checkpoint before the workload comes back to it.
  if (written <= kSmallRoomBytes ||
      std::ranges::count(operations, Kind::kCheckpoint, &Operation::kind) > 0)
    return {written};
  const uint64_t held = std::max(most_held_bytes(operations), kSmallRoomBytes);
  return 2 * held < written ? Room{held, true} : Room{written};
}

}  // namespace nilsim::scenario
