#pragma once

#include "engine/cleaner/cleaner.h"
#include "engine/fs/barrier_device.h"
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
  const format::Geometry& geometry() const { return superblocks_->geometry(); }
  uint64_t device_bytes() const { return device_.size_bytes(); }
  Timestamp now() const { return clock_.now(); }
  Probe probe() const { return {options_.bug, options_.marks}; }
  const Protocol& protocol() const { return options_.protocol; }
  Metadata& metadata() { return *metadata_; }
  Names& names() { return *names_; }
  Ifile& ifile() { return names_->ifile(); }
  LogHead head();
  Result<VolumeStatus> status();

  // Only once require_writable() has passed.
  Superblocks& superblocks() { return *superblocks_; }
  Committer& committer() { return *committer_; }
  Cleaner& cleaner() { return *cleaner_; }
  Space space() { return {*metadata_, committer_->writer()}; }

  // The life of the mount (mount.cc).

  Result<> remount(const MountOptions& options);
  Result<> freeze();
  Result<> thaw();
  Result<> unmount();
  Result<> require_writable() const;

  // Every call of Volume and Tree runs inside this, which applies MountOptions::errors.
  template <class Work>
  auto call(const Work& work) -> decltype(work()) {
    if (access_ == Access::kHalted)
      return fail(EIO, "the volume has halted after an error: " + failure_);
    ++calls_in_progress_;
    auto result = work();
    if (--calls_in_progress_ == 0 && !result) on_error(result.error());
    return result;
  }

  // Changes (mount_changes.cc).

  // Makes room, which may commit and clean, and then runs `apply`. Its caller has ruled out every
  // ordinary error, so one from `apply` makes the volume read-only.
  Result<> change(const Demand& demand, const std::function<Result<>()>& apply);

  // For work that writes to the disk but changes no file. An error makes the volume read-only.
  Result<> write(const std::function<Result<>()>& work);

  // The same, but a volume that is read-only or frozen by choice has nothing pending, and succeeds.
  Result<> write_pending(const std::function<Result<>()>& work);

  // Commits, and cleans until `goal` blocks are free or no more can be.
  Result<> reclaim(uint64_t goal, BadSegments bad = BadSegments::kSpare);
  Result<Retention> retention();

  // For use inside a long change, which no checkpoint may split.
  Result<> relieve_memory();

  Result<> tick();  // mount_background.cc

  // Open files, which outlive their last link.
  void hold(InodeNumber file) { ++open_files_[file]; }
  Result<> release(InodeNumber file);
  Result<> destroy_if_unused(InodeNumber file);

  // The cleaner spares a checkpoint for as long as the result lives.
  std::shared_ptr<void> pin(CheckpointNumber checkpoint);
  bool is_pinned(CheckpointNumber checkpoint) const;

  // Making changes durable (mount_syncs.cc).

  // Both write a checkpoint and flush it. The first is the SYNC ioctl, and the second syncfs.
  Result<> commit();
  Result<> sync();

  Result<> sync_file(InodeNumber file, bool data_only);

  // After a change to a file or directory that has a sync flag.
  Result<> sync_for_flag();

 private:
  enum class Access { kWritable, kReadOnly, kFrozen, kFailed, kHalted, kUnmounted };

  Mount(BlockDevice& device, const Clock& clock, MountOptions options);

  // In mount_recovery.cc.
  Result<> recover();
  Result<LogHead> first_head();
  Result<> finish_recovery();
  Result<> finish_recovery_as_linux();
  Result<> start_chain_after_crash();

  Result<> choose_snapshot(CheckpointNumber number);
  Result<> begin_writing();
  Result<> stop_writing(Access access);
  void on_error(const Error& error);
  void mark_as_damaged();
  void drop_unwritten_changes();

  Result<> make_room(const Demand& demand);
  Result<> take_daemon_step();
  Result<> destroy_orphans();
  uint64_t dirty_limit() const;

  Result<> write_file_data(InodeNumber file);

  // Whether recovery, ours or Linux's, is sure to have the room and memory to roll `blocks` more
  // blocks forward.
  Result<bool> can_write_data_only(uint64_t blocks, bool fills_holes);

  const Clock& clock_;
  MountOptions options_;
  BarrierDevice device_;
  RecoveryReport recovery_;
  std::optional<Superblocks> superblocks_;
  std::optional<BlockCache> cache_;
  Chain chain_;
  format::SuperRoot root_;
  std::unique_ptr<Metadata> metadata_;
  std::unique_ptr<Metadata> abandoned_metadata_;  // open checkpoints may still read through it
  std::optional<Ifile> snapshot_ifile_;
  std::optional<Names> names_;

  // Empty until the volume is first writable.
  std::optional<Committer> committer_;
  std::shared_ptr<CleanerPolicy> policy_;
  std::optional<Cleaner> cleaner_;

  Access access_ = Access::kReadOnly;
  std::string failure_;
  int calls_in_progress_ = 0;
  bool change_ends_in_checkpoint_ = false;
  int64_t dirty_since_seconds_ = 0;
  int64_t busy_at_seconds_ = 0;
  std::map<InodeNumber, uint64_t> open_files_;
  std::set<InodeNumber> orphans_;  // with no links, and open or waiting for room to be destroyed
  std::map<CheckpointNumber, std::weak_ptr<void>> pins_;

  // The checkpoints before `end` are older than this, so the next search can pass over them.
  struct {
    CheckpointNumber end{1};
    int64_t since_seconds = 0;
  } unprotected_;
};

}  // namespace nilsim::engine
