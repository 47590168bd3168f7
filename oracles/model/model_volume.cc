// Model: the operations on the volume as a whole.
#include <algorithm>
#include <cerrno>

#include "oracles/model/footprint.h"
#include "oracles/model/model.h"

namespace nilsim::model {

using workload::Kind;

int Model::refusal() const {
  if (is_frozen_) return EAGAIN;
  return rules_.is_read_only ? EROFS : 0;
}

void Model::start_new_mount() {
  file_system_.close_all();
  ledger_.unmount_all();
  is_frozen_ = false;
}

Effect Model::change_mount_options(const workload::MountChange& change) {
  const bool has_orphan = std::ranges::any_of(file_system_.files().nodes(), [](const auto& each) {
    return each.second->attributes.links == 0;
  });
  if (is_frozen_ || (change.read_only.value_or(false) && has_orphan)) return {{EBUSY}};
  rules_.is_read_only = change.read_only.value_or(rules_.is_read_only);
  rules_.is_strict = change.strict.value_or(rules_.is_strict);
  rules_.errors = change.errors.value_or(rules_.errors);
  return {{}, step_};
}

// NILFS2 keeps no list of the files that are open but have no name, so their blocks stay in use.
void Model::abandon_orphans() {
  const auto with_orphans = std::make_shared<const State>(file_system_.files());
  start_new_mount();
  Footprint footprint(rules_.shape.block_size);
  const auto without = std::make_shared<const State>(file_system_.files());
  footprint.add(without);
  const uint64_t named = footprint.blocks();
  footprint.add(with_orphans);
  if (without->files().nodes() != with_orphans->files().nodes())
    unlisted_blocks_ += footprint.blocks() - named;
}

void Model::start_new_boot() {
  abandon_orphans();
  const workload::Shape shape = rules_.shape;
  rules_ = first_rules_;
  rules_.shape = shape;
}

Effect Model::raise_error() {
  if (rules_.errors != workload::Errors::kContinue) abandon_orphans();
  start_new_mount();
  return {outcome_of_error(rules_.errors, true), step_};
}

// Those that a volume takes even when it is read-only or frozen.
std::optional<Effect> Model::apply_to_any_volume(const workload::Operation& operation) {
  const workload::Shape& shape = rules_.shape;
  switch (operation.kind) {
    case Kind::kSync:
      return Effect{{}, step_};
    case Kind::kFsync:
    case Kind::kFdatasync: {
      const auto id = file_system_.open_file(operation.path);
      return id ? sync_file(*id, operation.kind == Kind::kFdatasync) : Effect{{id.error()}};
    }
    case Kind::kRemount:
      start_new_mount();
      return Effect{{}, step_};
    case Kind::kMountOptions:
      return change_mount_options(workload::parse_mount_change(operation.other).value());
    case Kind::kFreeze:
      return std::exchange(is_frozen_, true) ? Effect{{EBUSY}} : Effect{{}, step_};
    case Kind::kThaw:
      return Effect{{std::exchange(is_frozen_, false) ? 0 : EINVAL}};
    case Kind::kMountSnapshot:
    case Kind::kUnmountSnapshot:
      return Effect{ledger_.apply(operation, step_)};
    case Kind::kAllocationRange: {
      const uint64_t end = shape.segments_in(operation.length);
      const bool holds_a_segment = end > 0 && operation.offset <= (end - 1) * shape.segment_bytes();
      return Effect{
          {operation.length <= shape.device_bytes && holds_a_segment && end <= shape.segments
               ? 0
               : ERANGE}};
    }
    case Kind::kStatfs:
      return Effect{outcome_of_statfs(shape.block_size, shape.segments * shape.blocks_per_segment,
                                      shape.reserved_segments())};
    case Kind::kListCheckpoints:
      return Effect{outcome_of_lscp(
          std::ranges::count_if(ledger_.records(),
                                [](const auto& each) { return !each.second.gone_at; }),
          ledger_.snapshots().size())};
    case Kind::kPowerCut:
      // Only a generator gets here, and it cannot know what will be lost.
      start_new_boot();
      return Effect{};
    case Kind::kFailWrite:
    case Kind::kFailIo:
    case Kind::kListSegments:
    case Kind::kClock:
      return Effect{};
    default:
      return std::nullopt;
  }
}

Effect Model::apply_to_volume(const workload::Operation& operation) {
  if (std::optional<Effect> effect = apply_to_any_volume(operation)) return *effect;
  if (refusal() != 0) return {{refusal()}};
  workload::Shape& shape = rules_.shape;
  switch (operation.kind) {
    case Kind::kCheckpoint:
      return {{}, step_};
    case Kind::kSnapshot:
      // Like mkcp -s, it sets the flag after the sync.
      return {{}, step_ - 1};
    case Kind::kClean:
      return {};
    case Kind::kCleanSegment:
    case Kind::kDefer:
      return {{operation.offset < shape.segments ? 0 : EINVAL}};
    case Kind::kTrim:
      return {{operation.length < shape.block_size ||
                       operation.offset >= shape.segments * shape.segment_bytes()
                   ? EINVAL
                   : 0}};
    case Kind::kResize:
      if (operation.length > shape.device_bytes) return {{ERANGE}};
      shape.segments = shape.segments_in(operation.length);
      return {{}, step_};
    case Kind::kRaiseError:
      return raise_error();
    default:
      return {ledger_.apply(operation, step_)};
  }
}

}  // namespace nilsim::model
