#pragma once

#include <map>

#include "engine/fs/volume.h"
#include "oracles/model/outcome.h"
#include "simdisk/sim_clock.h"
#include "simdisk/sim_disk.h"

namespace nilsim::scenario {

// Carries out workload operations on the engine. With nobarrier the engine promises nothing on a
// disk with a volatile cache, so the disk's cache is off for as long as barriers are.
class EngineTarget {
 public:
  // The disk and clock must outlive the target. `labels` are those of an earlier boot.
  static Result<EngineTarget> mount(simdisk::SimDisk& disk, simdisk::SimClock& clock,
                                    const MountOptions& options,
                                    const std::map<std::string, uint64_t>& labels = {});

  // Moves the clock on a little, so that no two operations leave the same time, and lets the commit
  // timer run afterwards. An Error is the operation's own answer.
  Result<model::Outcome> apply(const workload::Operation& operation);

  Result<> unmount();

  // By its path, or by "@" and the label of a handle.
  Result<InodeNumber> file(const std::string& path) const;

  const Volume& volume() const { return volume_; }
  const std::map<std::string, Tree>& mounted_snapshots() const { return snapshots_; }

  // The checkpoint that was last given a label.
  CheckpointNumber labelled() const { return labelled_; }

  // With the cleaner's totals over all mounts so far.
  Result<VolumeStatus> status() const;

 private:
  EngineTarget(simdisk::SimDisk& disk, simdisk::SimClock& clock, Volume volume)
      : disk_(&disk), clock_(&clock), volume_(std::move(volume)) {}

  CheckpointNumber checkpoint(const std::string& label) const;
  Result<model::Outcome> dispatch(const workload::Operation& operation);
  Result<> change_files(const workload::Operation& operation);
  Result<> change_volume(const workload::Operation& operation);
  Result<> open(const workload::Operation& operation);
  Result<> close(const std::string& label);
  Result<> make_checkpoint(const workload::Operation& operation);
  Result<> change_mount_options(const workload::MountChange& change);
  Result<> remount();
  Result<> mount_again(const VolumeStatus& last, bool clear_error_mark);
  Result<model::Outcome> raise_error();

  simdisk::SimDisk* disk_;
  simdisk::SimClock* clock_;

  Volume volume_;
  std::map<std::string, InodeNumber> handles_;
  std::map<std::string, CheckpointNumber> labels_;
  CheckpointNumber labelled_{};
  std::map<std::string, Tree> snapshots_;
  uint64_t earlier_cleaned_segments_ = 0;
  uint64_t earlier_moved_blocks_ = 0;
};

}  // namespace nilsim::scenario
