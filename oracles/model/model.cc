#include "oracles/model/model.h"

#include <sys/stat.h>

#include <algorithm>

#include "oracles/model/footprint.h"

namespace nilsim::model {
namespace {

using workload::Kind;
using workload::Operation;

bool makes_checkpoint(Kind kind) { return kind == Kind::kCheckpoint || kind == Kind::kSnapshot; }

bool syncs_whole_volume(Kind kind) {
  return kind == Kind::kSync || kind == Kind::kRemount || kind == Kind::kMountOptions ||
         kind == Kind::kFreeze || kind == Kind::kResize;
}

bool needs_space(Kind kind) {
  switch (kind) {
    case Kind::kCreate:
    case Kind::kMkdir:
    case Kind::kMknod:
    case Kind::kSymlink:
    case Kind::kLink:
    case Kind::kRename:
    case Kind::kUnlink:
    case Kind::kRmdir:
    case Kind::kWrite:
    case Kind::kTruncate:
    case Kind::kChmod:
    case Kind::kChown:
    case Kind::kUtimes:
    case Kind::kChattr:
    case Kind::kDefer:
    case Kind::kResize:
    case Kind::kSnapshot:
    case Kind::kPin:
    case Kind::kUnpin:
    case Kind::kDeleteCheckpoint:
      return true;
    default:
      return false;
  }
}

}  // namespace

Origin Origin::empty(Time created) {
  Files files;
  files.add({{.mode = S_IFDIR | 0755, .links = 2, .modified = created, .changed = created}});
  const auto state = std::make_shared<const State>(std::move(files));
  return {state, {{1, CheckpointRecord{0, created.seconds, state, state}}}};
}

Model::Model(const Rules& rules, const Origin& origin)
    : first_rules_(rules),
      rules_(rules),
      unlisted_blocks_(origin.unlisted_blocks),
      file_system_(origin.state->files(), rules.shape.block_size),
      ledger_(rules.protection_seconds),
      state_(origin.state) {
  for (const auto& [number, record] : origin.checkpoints) ledger_.add(number, record);
}

Effect Model::apply(const Operation& operation, const Context& context) {
  ++step_;
  last_kind_ = operation.kind;
  const bool may_write_back =
      writes_back(syncs_whole_volume(operation.kind) || context.has_cleaner_run);
  Effect effect = is_on_files(operation.kind) ? apply_to_files(operation, context.now)
                                              : apply_to_volume(operation);
  effect.writes_back = may_write_back;
  const StateRef before = state_;
  if (file_system_.files().nodes() != before->files().nodes()) {
    state_ = std::make_shared<const State>(file_system_.files());
  }
  record_checkpoints(before, context);
  if (makes_checkpoint(operation.kind) && effect.outcome.error == 0) {
    ledger_.bind(operation.label, context.labelled_checkpoint, operation.kind == Kind::kSnapshot);
  }
  return effect;
}

Effect Model::apply_to_files(const Operation& operation, Time now) {
  const FileSystem::Applied applied = file_system_.apply(operation, step_, now, refusal());
  if (applied.syncs_data_of) return sync_file(*applied.syncs_data_of, true);
  return {applied.outcome, applied.syncs_all ? step_ : 0};
}

Effect Model::sync_file(NodeId id, bool data_only) const {
  const Node& node = file_system_.files().at(id);
  Effect effect{.outcome = {}, .covers = node.reshaped_at, .synced_file = id};
  if (!data_only) {
    effect.covers = node.changed_at;
  } else if (rules_.is_strict || node.written_at <= node.reshaped_at) {
    effect.covers = std::max(node.reshaped_at, node.written_at);
  } else {
    effect.data_sync = {id, node.contents, node.reshaped_at, node.written_at};
  }
  return effect;
}

void Model::record_checkpoints(const StateRef& before, const Context& context) {
  while (ledger_.latest() < context.latest_checkpoint) {
    ledger_.add(ledger_.latest() + 1, {step_, context.now.seconds, before, state_});
  }
}

Effect Model::pass_over(const Context& context) {
  ++step_;
  record_checkpoints(state_, context);
  return {.outcome = {}, .writes_back = writes_back(context.has_cleaner_run)};
}

Effect Model::interrupt(const Operation& operation, const Context& context) {
  const Effect effect = apply(operation, context);
  for (const auto& [number, record] : ledger_.records()) {
    if (!record.gone_at && !record.is_snapshot &&
        !ledger_.is_protected(record, context.now.seconds))
      ledger_.remove(number, step_);
  }
  return effect;
}

void Model::restart(const Survivor& survivor, const std::vector<uint64_t>& checkpoints) {
  state_ = survivor.state;
  file_system_ = FileSystem(state_->files(), rules_.shape.block_size);
  rules_.shape.segments = survivor.segments;
  ledger_.rewind(checkpoints, survivor.snapshots, step_);
  start_new_boot();
  state_ = std::make_shared<const State>(file_system_.files());
}

void Model::rehearse(const Operation& operation) {
  const bool commits = makes_checkpoint(operation.kind) || operation.kind == Kind::kSync;
  const uint64_t latest = ledger_.latest() + (commits ? 1 : 0);
  apply(operation, {{}, latest, latest});
}

uint64_t Model::held_blocks(std::optional<int64_t> now_seconds) const {
  Footprint footprint(rules_.shape.block_size);
  footprint.add(state_);
  uint64_t inherited = unlisted_blocks_;
  // Protecting a checkpoint keeps the blocks of every later one too, deleted or not.
  bool is_protected = false;
  for (const auto& [number, record] : ledger_.records()) {
    is_protected = is_protected ||
                   (now_seconds && !record.gone_at && ledger_.is_protected(record, *now_seconds));
    if (!is_protected && !record.is_snapshot) continue;
    footprint.add(record.before);
    footprint.add(record.after);
    inherited += record.inherited_blocks;
  }
  return footprint.blocks() + inherited;
}

bool Model::must_make_progress(Kind kind, int64_t now_seconds) const {
  const bool deletes = kind == Kind::kUnlink || kind == Kind::kRmdir || kind == Kind::kTruncate;
  if (!deletes && kind != Kind::kUnpin) return false;
  return std::ranges::none_of(ledger_.records(), [&](const auto& each) {
    const CheckpointRecord& record = each.second;
    return !record.gone_at &&
           ((deletes && record.is_snapshot) || ledger_.is_protected(record, now_seconds));
  });
}

bool Model::may_lack_space(const Operation& operation, const Context& context) const {
  if (!needs_space(operation.kind)) return false;
  const Context granted{context.now, context.latest_checkpoint, context.latest_checkpoint};
  Model accepted(*this);
  if (accepted.apply(operation, granted).outcome.error != 0) return false;
  const workload::Shape& shape = accepted.rules_.shape;
  if (operation.kind == Kind::kResize && shape.segments >= rules_.shape.segments) return false;
  Model refused(*this);
  refused.pass_over(context);
  if (refused.must_make_progress(operation.kind, context.now.seconds)) return false;

  // A log-structured volume cannot be filled: summaries take a share, and cleaning stops paying
  // before segments are full. The margin is for one checkpoint and the segment being written.
  const uint64_t request = operation.kind == Kind::kWrite ? operation.length / shape.block_size : 0;
  const uint64_t margin = 32 + (2 + context.failed_writes) * shape.blocks_per_segment;
  return refused.held_blocks(context.now.seconds) + request + margin >=
         shape.usable_blocks() * 2 / 3;
}

workload::World Model::world() const {
  workload::World world;
  world.shape = rules_.shape;
  world.is_frozen = is_frozen_;
  world.is_read_only = rules_.is_read_only;
  for (const Entry& entry : state_->files().list(Detail::kHashes)) {
    if ((entry.attributes.flags & kLockingFlags) != 0) world.locked.push_back(entry.path);
    if (S_ISREG(entry.attributes.mode)) {
      world.files.push_back({entry.path, entry.attributes.size});
    } else {
      (S_ISDIR(entry.attributes.mode) ? world.directories : world.others).push_back(entry.path);
    }
  }
  for (const auto& [label, id] : file_system_.handles()) {
    world.open_files.push_back({"@" + label, file_system_.files().at(id).attributes.size});
  }
  for (const auto& [label, number] : ledger_.labels()) {
    world.checkpoints.push_back(
        {label, ledger_.records().at(number).is_snapshot, ledger_.mounts().contains(label)});
  }
  world.held_blocks = held_blocks(std::nullopt);
  return world;
}

workload::Workload generate(workload::Random& random, workload::Style style, const Rules& rules,
                            const Origin& origin) {
  Model model(rules, origin);

  // What a starting image holds is no reason to spend the run deleting.
  const workload::World start = model.world();
  style.target_blocks += start.held_blocks;
  style.target_names += start.files.size() + start.directories.size() + start.others.size();

  workload::Workload operations = style.prologue;
  for (const Operation& each : operations) model.rehearse(each);
  while (operations.size() < style.length) {
    operations.push_back(next_operation(random, style, model.world(),
                                        operations.empty() ? nullptr : &operations.back()));
    model.rehearse(operations.back());
  }
  // Bounded, since a starting image may have any number of flags, some out of any path's reach.
  while (operations.size() < 2 * style.length) {
    const std::optional<Operation> unlock = next_unlock(model.world());
    if (!unlock) break;
    model.rehearse(operations.emplace_back(*unlock));
  }
  return operations;
}

}  // namespace nilsim::model
