#pragma once

#include <map>

#include "oracles/model/files.h"
#include "oracles/model/outcome.h"

namespace nilsim::model {

// A state of the tree that no longer changes.
class State {
 public:
  explicit State(Files files) : files_(std::move(files)) {}

  const Files& files() const { return files_; }

  // Worked out on first use, so threads may share a State only after that.
  uint64_t digest() const;

 private:
  Files files_;
  mutable std::optional<uint64_t> digest_;
};

using StateRef = std::shared_ptr<const State>;

struct CheckpointRecord {
  Step made_at = 0;
  int64_t created_seconds = 0;

  // No checkpoint splits an operation, so one made during it holds the state before or after.
  StateRef before{};
  StateRef after{};

  // In place of those, for a checkpoint that the starting image had. No digest if it was not read.
  std::optional<uint64_t> inherited_digest{};
  uint64_t inherited_blocks = 0;

  bool is_snapshot = false;
  std::optional<Step> gone_at{};

  bool may_hold(uint64_t digest) const;
};

// Every checkpoint that a run has had. A file system makes and deletes checkpoints when it likes,
// so the ledger is told which exist; it knows what each must hold, and which may go.
class Ledger {
 public:
  using Records = std::map<uint64_t, CheckpointRecord>;

  explicit Ledger(uint64_t protection_seconds) : protection_seconds_(protection_seconds) {}

  const Records& records() const { return records_; }
  uint64_t latest() const { return records_.empty() ? 0 : records_.rbegin()->first; }
  std::vector<uint64_t> snapshots() const;

  // The checkpoint behind each label, and behind each label that is mounted.
  const std::map<std::string, uint64_t>& labels() const { return labels_; }
  const std::map<std::string, uint64_t>& mounts() const { return mounts_; }

  void add(uint64_t number, CheckpointRecord record) {
    records_.emplace(number, std::move(record));
  }
  void remove(uint64_t number, Step step) { records_.at(number).gone_at = step; }
  void bind(const std::string& label, uint64_t number, bool as_snapshot);
  void unmount_all() { mounts_.clear(); }

  // Goes back to what a crash during `step` left: the checkpoints in `listed`, which is sorted and
  // ends with the latest.
  void rewind(const std::vector<uint64_t>& listed, const std::vector<uint64_t>& snapshots,
              Step step);

  // For the operations from kPin to kUnmountSnapshot.
  Outcome apply(const workload::Operation& operation, Step step);

  bool is_protected(const CheckpointRecord& record, int64_t now_seconds) const;

 private:
  uint64_t protection_seconds_;
  Records records_;
  std::map<std::string, uint64_t> labels_;
  std::map<std::string, uint64_t> mounts_;
};

}  // namespace nilsim::model
