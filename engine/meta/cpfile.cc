#include "engine/meta/cpfile.h"

#include <algorithm>

#include <fmt/core.h>

namespace nilsim::engine {
namespace {

using format::Checkpoint;
using format::CpfileHeader;

// The number that stands for the header, in its slot and in the snapshot list.
constexpr CheckpointNumber kHeader{0};

bool is_valid(const Checkpoint& checkpoint) {
  return (checkpoint.cp_flags & format::kCheckpointInvalid) == 0;
}

bool is_snapshot(const Checkpoint& checkpoint) {
  return (checkpoint.cp_flags & format::kCheckpointSnapshot) != 0;
}

}  // namespace

Result<CpfileHeader> Cpfile::header() const {
  const Block block = TRY(file_.read(0));
  if (!block) return damage("cpfile: block 0 is missing");
  return format::view<CpfileHeader>(block.bytes());
}

Result<Checkpoint> Cpfile::get(CheckpointNumber number) const {
  const format::Slot slot = checkpoint_slot(geometry_, number);
  const Block block = number == kHeader ? Block() : TRY(file_.read(slot.block));
  if (!block || !is_valid(format::view<Checkpoint>(block.bytes(), slot.offset))) {
    return fail(ENOENT, fmt::format("there is no checkpoint {}", number));
  }
  return format::view<Checkpoint>(block.bytes(), slot.offset);
}

Result<Checkpoint> Cpfile::get_snapshot(CheckpointNumber number) const {
  Result<Checkpoint> found = get(number);
  if (found ? is_snapshot(*found) : found.error().code != ENOENT) return found;
  return fail(EINVAL, fmt::format("checkpoint {} is not a snapshot", number));
}

Result<std::optional<Checkpoint>> Cpfile::first_from(CheckpointNumber from) const {
  const uint64_t per_block = checkpoints_per_block(geometry_);
  for (uint64_t number = std::max<uint64_t>(raw(from), 1);;) {
    const auto offset = TRY(file_.first_mapped_from(number / per_block));
    if (!offset) return std::nullopt;
    const Block block = TRY(file_.read(*offset));
    if (!block || *offset >= UINT64_MAX / per_block - 1) {
      return damage(fmt::format("cpfile: the map entry for block {} is impossible", *offset));
    }
    for (number = std::max(number, *offset * per_block); number / per_block == *offset; ++number) {
      const format::Slot slot = checkpoint_slot(geometry_, CheckpointNumber{number});
      Checkpoint checkpoint = format::view<Checkpoint>(block.bytes(), slot.offset);
      checkpoint.cp_cno = CheckpointNumber{number};
      if (is_valid(checkpoint)) return checkpoint;
    }
  }
}

Result<std::vector<CheckpointNumber>> Cpfile::snapshots() const {
  std::vector<CheckpointNumber> numbers;
  for (CheckpointNumber next = TRY(header()).ch_snapshot_list.ssl_next; next != kHeader;) {
    const auto checkpoint = get(next);
    if (!checkpoint && checkpoint.error().code != ENOENT) return Failure(checkpoint.error());
    if (!checkpoint || !is_snapshot(*checkpoint) || (!numbers.empty() && next <= numbers.back())) {
      return damage(
          fmt::format("cpfile: ssl_next leads to {}, which is not the next snapshot", next));
    }
    numbers.push_back(next);
    next = checkpoint->cp_snapshot_list.ssl_next;
  }
  return numbers;
}

Result<CpfileHeader*> Cpfile::edit_header() {
  return &format::edit<CpfileHeader>(TRY(file_.edit(0)));
}

Result<Checkpoint*> Cpfile::edit(CheckpointNumber number) {
  const format::Slot slot = checkpoint_slot(geometry_, number);
  const bool is_new = !TRY(file_.read(slot.block));
  const MutableBytes block = TRY(file_.edit(slot.block));
  for (uint64_t i = slot.block == 0 ? 1 : 0; is_new && i < checkpoints_per_block(geometry_); ++i) {
    format::edit<Checkpoint>(block, i * geometry_.checkpoint_size).cp_flags =
        format::kCheckpointInvalid;
  }
  return &format::edit<Checkpoint>(block, slot.offset);
}

Result<format::SnapshotLinks*> Cpfile::edit_links(CheckpointNumber number) {
  if (number == kHeader) return &TRY(edit_header())->ch_snapshot_list;
  return &TRY(edit(number))->cp_snapshot_list;
}

Result<> Cpfile::count(CheckpointNumber number, bool is_added) {
  auto& total = TRY(edit_header())->ch_ncheckpoints;
  total = is_added ? total + 1 : total - 1;
  const uint64_t offset = checkpoint_slot(geometry_, number).block;
  if (offset == 0) return {};
  auto& in_block = format::edit<Checkpoint>(TRY(file_.edit(offset))).cp_checkpoints_count;
  in_block = is_added ? in_block + 1 : in_block - 1;
  if (in_block != 0 || is_added) return {};
  file_.probe().mark(Mark::kCpfileBlockFreed);
  return file_.remove(offset);
}

Result<Checkpoint*> Cpfile::create(CheckpointNumber number) {
  Checkpoint* checkpoint = TRY(edit(number));
  if (!is_valid(*checkpoint)) TRY(count(number, true));
  checkpoint->cp_flags = 0;
  checkpoint->cp_cno = number;
  checkpoint->cp_snapshot_list = {kHeader, kHeader};
  return checkpoint;
}

Result<> Cpfile::remove(CheckpointNumber first, CheckpointNumber end) {
  for (bool is_first = true; first < end; is_first = false) {
    const auto found = TRY(first_from(first));
    if (!found || found->cp_cno >= end) break;
    const CheckpointNumber number = found->cp_cno;
    if (!is_snapshot(*found) || file_.probe().has(Bug::kRmcpIgnoresSnapshots)) {
      TRY(edit(number))->cp_flags = found->cp_flags | format::kCheckpointInvalid;
      if (is_first || !file_.probe().has(Bug::kRangeDeletionMiscounts)) TRY(count(number, false));
    }
    first = number + 1;
  }
  return {};
}

Result<> Cpfile::set_snapshot(CheckpointNumber number, bool wanted) {
  if (is_snapshot(TRY(get(number))) == wanted) return {};
  const std::vector<CheckpointNumber> all = TRY(snapshots());
  const auto [before, after] = std::ranges::equal_range(all, number);
  const CheckpointNumber previous = before == all.begin() ? kHeader : *(before - 1);
  const CheckpointNumber next = after == all.end() ? kHeader : *after;

  TRY(edit_links(previous))->ssl_next = wanted ? number : next;
  TRY(edit_links(next))->ssl_prev = wanted ? number : previous;
  Checkpoint* checkpoint = TRY(edit(number));
  checkpoint->cp_snapshot_list = {wanted ? next : kHeader, wanted ? previous : kHeader};
  checkpoint->cp_flags = checkpoint->cp_flags ^ format::kCheckpointSnapshot;
  auto& total = TRY(edit_header())->ch_nsnapshots;
  const uint64_t minus_one = file_.probe().has(Bug::kNarrowNegation) ? UINT32_MAX : UINT64_MAX;
  total += wanted ? 1 : minus_one;
  return {};
}

}  // namespace nilsim::engine
