// The reference that a file system is judged by. It shares no code with the engine.
#pragma once

#include "oracles/model/file_system.h"
#include "oracles/model/ledger.h"
#include "workloads/generator.h"

namespace nilsim::model {

// As a run starts; operations may change all but the protection period.
struct Rules {
  workload::Shape shape;
  bool is_strict = false;  // order=strict: fdatasync never overtakes
  uint64_t protection_seconds = 0;
  workload::Errors errors = workload::Errors::kRemountReadOnly;
  bool is_read_only = false;

  // Under order=relaxed, a sync of the whole volume may first sync the data of single files.
  bool writes_back = false;
};

// What a run starts from.
struct Origin {
  StateRef state;
  Ledger::Records checkpoints{};
  uint64_t unlisted_blocks = 0;  // in use, but not for anything in `state`

  // A new volume's: an empty root, and checkpoint 1.
  static Origin empty(Time created);
};

// A file's contents, made durable ahead of other changes.
struct DataSync {
  NodeId file = kRoot;
  std::shared_ptr<const Contents> contents;
  Step reshaped_at = 0;
  Step written_at = 0;
};

// An operation's result, and what it promises once it has returned.
struct Effect {
  Outcome outcome;
  Step covers = 0;  // every operation up to this one is durable
  std::optional<DataSync> data_sync{};
  bool writes_back = false;  // while it ran, any file's data may have gone ahead
  std::optional<NodeId> synced_file{};
};

// What only the target can say about an operation.
struct Context {
  Time now;
  uint64_t latest_checkpoint = 0;    // once the operation has returned
  uint64_t labelled_checkpoint = 0;  // the answer to kCheckpoint and kSnapshot
  uint64_t failed_writes = 0;        // so far; each costs a segment
  bool has_cleaner_run = false;      // Linux's, which may sync the volume
};

// The prefix of the operations that a crash left.
struct Survivor {
  StateRef state;
  std::vector<uint64_t> snapshots{};
  uint64_t segments = 0;
};

class Model {
 public:
  Model(const Rules& rules, const Origin& origin);

  const Rules& rules() const { return rules_; }
  Step step() const { return step_; }
  workload::Kind last_kind() const { return last_kind_; }  // of the last operation applied
  const StateRef& state() const { return state_; }
  const FileSystem& file_system() const { return file_system_; }
  bool is_frozen() const { return is_frozen_; }
  const Ledger& ledger() const { return ledger_; }
  Ledger& ledger() { return ledger_; }

  // Takes in the checkpoints that mounting made.
  void begin(const Context& context) { record_checkpoints(state_, context); }

  Effect apply(const workload::Operation& operation, const Context& context);

  // In place of apply(), for an operation that the target refused for lack of space.
  Effect pass_over(const Context& context);

  // In place of apply(), for an operation that an I/O error cut short. It may have happened or not,
  // and it may have cleaned.
  Effect interrupt(const workload::Operation& operation, const Context& context);

  // Starts again from what a crash left, with the first mount's options. Call begin() next.
  void restart(const Survivor& survivor, const std::vector<uint64_t>& checkpoints);

  // Applies an operation with no target, as a generator needs.
  void rehearse(const workload::Operation& operation);

  // Whether ENOSPC is a fair answer: the operation needs space and would otherwise succeed, and
  // what must be kept fills most of the volume. Even then, deleting must work unless old
  // checkpoints hold the space.
  bool may_lack_space(const workload::Operation& operation, const Context& context) const;

  workload::World world() const;

  // By files and snapshots. With `now_seconds`, also by the protection period.
  uint64_t held_blocks(std::optional<int64_t> now_seconds) const;

  // Held by files that lost their last name while open, and were never closed.
  uint64_t unlisted_blocks() const { return unlisted_blocks_; }

 private:
  // 0, or the errno with which the volume refuses changes.
  int refusal() const;
  bool writes_back(bool syncs_volume) const {
    return syncs_volume && rules_.writes_back && !rules_.is_strict;
  }

  Effect apply_to_files(const workload::Operation& operation, Time now);
  Effect apply_to_volume(const workload::Operation& operation);
  std::optional<Effect> apply_to_any_volume(const workload::Operation& operation);
  Effect sync_file(NodeId id, bool data_only) const;
  Effect change_mount_options(const workload::MountChange& change);
  Effect raise_error();
  void start_new_mount();
  void start_new_boot();
  void abandon_orphans();
  void record_checkpoints(const StateRef& before, const Context& context);

  bool must_make_progress(workload::Kind kind, int64_t now_seconds) const;

  Rules first_rules_;
  Rules rules_;
  uint64_t unlisted_blocks_;
  FileSystem file_system_;
  Ledger ledger_;
  StateRef state_;
  Step step_ = 0;
  workload::Kind last_kind_ = workload::Kind::kRemount;
  bool is_frozen_ = false;
};

// A workload in the given style. It ends with nothing frozen, read-only or immutable, so that its
// final image is one that other tools can write to.
workload::Workload generate(workload::Random& random, workload::Style style, const Rules& rules,
                            const Origin& origin);

}  // namespace nilsim::model
