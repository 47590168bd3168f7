#pragma once

#include "engine/cleaner/cleaner.h"
#include "engine/fs/names.h"
#include "engine/log/recovery.h"

namespace nilsim::engine {

// What a change may cost, in blocks.
struct Demand {
  Priority priority = Priority::kGrow;
  uint64_t written = 0;
  uint64_t released = 0;
};

// A mounted volume's parts, and the rules for changing it: reserve space first, and stop writing
// after a change has failed halfway.
class Mount {
 public:
  static Result<std::shared_ptr<Mount>> open(BlockDevice& device, const Clock& clock,
                                             const MountOptions& options);

  const MountOptions& options() const { return options_; }
  const RecoveryReport& recovery() const { return recovery_; }
  const format::Geometry& geometry() const { return superblocks_.geometry(); }
  Timestamp now() const { return clock_.now(); }
  Metadata& metadata() { return *metadata_; }
  Ifile& ifile() { return metadata_->ifile(); }
  Names& names() { return *names_; }
  Result<VolumeStatus> status();

  // Only once require_writable() has passed.
  Committer& committer() { return *committer_; }

  Result<> require_writable() const;

  // Makes room, which may commit and clean, and then runs `apply`. Its caller has ruled out every
  // ordinary error, so one from `apply` makes the volume read-only.
  Result<> change(const Demand& demand, const std::function<Result<>()>& apply);

  // For work that writes to the disk but changes no file. An error makes the volume read-only.
  Result<> write(const std::function<Result<>()>& work);

  // For use inside a long change, which no checkpoint may split.
  Result<> relieve_memory();

  // Whether recovery is sure to have the room and memory to roll `blocks` more blocks forward.
  Result<bool> can_write_data_only(uint64_t blocks);

  Result<> commit_if_due();
  Result<> clean(uint64_t segments);
  Result<> unmount();

  // Open files, which outlive their last link.
  void hold(InodeNumber file) { ++open_files_[file]; }
  Result<> release(InodeNumber file);
  Result<> destroy_if_unused(InodeNumber file);

  // The cleaner spares a checkpoint for as long as the result lives.
  std::shared_ptr<void> pin(CheckpointNumber checkpoint);
  bool is_pinned(CheckpointNumber checkpoint) const;

 private:
  Mount(BlockDevice& device, const Clock& clock, MountOptions options,
        const Superblocks& superblocks);

  Result<Chain> recover();
  Result<> begin_writing(const Chain& chain);
  Result<> make_room(const Demand& demand);
  Result<Retention> retention();
  Result<> destroy_orphans();
  uint64_t dirty_limit() const;

  BlockDevice& device_;
  const Clock& clock_;
  MountOptions options_;
  RecoveryReport recovery_;
  Superblocks superblocks_;
  BlockCache cache_;
  format::SuperRoot root_;
  std::unique_ptr<Metadata> metadata_;
  std::optional<Names> names_;

  // Empty on a read-only mount.
  std::optional<Committer> committer_;
  std::optional<Cleaner> cleaner_;

  std::optional<std::string> read_only_reason_;
  int64_t dirty_since_seconds_ = 0;
  std::map<InodeNumber, uint64_t> open_files_;
  std::set<InodeNumber> orphans_;  // with no links, and open or waiting for room to be destroyed
  std::map<CheckpointNumber, std::weak_ptr<void>> pins_;
};

}  // namespace nilsim::engine
