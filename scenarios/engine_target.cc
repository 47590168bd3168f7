#include "scenarios/engine_target.h"

#include "scenarios/queries.h"
#include "scenarios/setup.h"

namespace nilsim::scenario {
namespace {

using workload::Kind;
using workload::Operation;

constexpr uint64_t kNanosecondsPerOperation = 10'000'001;

template <class T>
Result<> without_value(const Result<T>& result) {
  return result ? Result<>() : Failure(result.error());
}

}  // namespace

Result<EngineTarget> EngineTarget::mount(simdisk::SimDisk& disk, simdisk::SimClock& clock,
                                         const MountOptions& options,
                                         const std::map<std::string, uint64_t>& labels) {
  disk.set_write_through(!options.barrier);
  EngineTarget target(disk, clock, TRY(Volume::mount(disk, clock, options)));
  for (const auto& [label, number] : labels)
    target.labels_.emplace(label, CheckpointNumber{number});
  return target;
}

Result<model::Outcome> EngineTarget::apply(const Operation& operation) {
  clock_->advance_nanoseconds(kNanosecondsPerOperation);
  Result<model::Outcome> outcome = dispatch(operation);
  if (outcome) TRY(volume_.tick());
  return outcome;
}

Result<model::Outcome> EngineTarget::dispatch(const Operation& operation) {
  switch (operation.kind) {
    case Kind::kRead:
    case Kind::kReaddir:
    case Kind::kFiemap:
    case Kind::kStat:
      return query_file(volume_, *disk_, TRY(file(operation.path)), operation);
    case Kind::kStatfs:
    case Kind::kListCheckpoints:
    case Kind::kListSegments:
      return query_volume(volume_, *disk_, operation.kind);
    case Kind::kRaiseError:
      return raise_error();
    default:
      TRY(is_on_files(operation.kind) ? change_files(operation) : change_volume(operation));
      return model::Outcome{};
  }
}

Result<InodeNumber> EngineTarget::file(const std::string& path) const {
  if (!path.starts_with('@')) return volume_.tree().resolve(path);
  const auto handle = handles_.find(path.substr(1));
  if (handle == handles_.end()) return fail(EBADF);
  return handle->second;
}

// No checkpoint is numbered 0, so the engine refuses an unknown label as it would a deleted one.
CheckpointNumber EngineTarget::checkpoint(const std::string& label) const {
  const auto found = labels_.find(label);
  return found == labels_.end() ? CheckpointNumber{0} : found->second;
}

Result<> EngineTarget::change_files(const Operation& operation) {
  const std::string& path = operation.path;
  switch (operation.kind) {
    case Kind::kCreate:
      return without_value(volume_.create(path, operation.mode));
    case Kind::kMkdir:
      return without_value(volume_.mkdir(path, operation.mode));
    case Kind::kMknod:
      return without_value(volume_.mknod(path, operation.mode, {operation.major, operation.minor}));
    case Kind::kSymlink:
      return without_value(volume_.symlink(operation.other, path));
    case Kind::kLink:
      return volume_.link(TRY(file(path)), operation.other);
    case Kind::kRename:
      return volume_.rename(path, operation.other);
    case Kind::kUnlink:
      return volume_.unlink(path);
    case Kind::kRmdir:
      return volume_.rmdir(path);
    case Kind::kOpen:
      return open(operation);
    case Kind::kClose:
      return close(operation.label);
    case Kind::kWrite:
      return volume_.write(TRY(file(path)), operation.offset, workload::bytes_of(operation));
    case Kind::kTruncate:
      return volume_.truncate(TRY(file(path)), operation.length);
    case Kind::kChmod:
      return volume_.chmod(TRY(file(path)), operation.mode);
    case Kind::kChown:
      return volume_.chown(TRY(file(path)), operation.uid, operation.gid);
    case Kind::kUtimes:
      return volume_.utimes(TRY(file(path)), {operation.time.seconds, operation.time.nanoseconds});
    case Kind::kChattr: {
      const FileStatus status = TRY(volume_.tree().stat(TRY(file(path))));
      return volume_.set_flags(status.inode,
                               (status.flags & ~workload::kAllFlags) | operation.flags);
    }
    default:
      return fail(ENOSYS);
  }
}

Result<> EngineTarget::change_volume(const Operation& operation) {
  const std::string& path = operation.path;
  const SegmentNumber segment{operation.offset};
  switch (operation.kind) {
    case Kind::kSync:
      return volume_.sync();
    case Kind::kFsync:
      return volume_.fsync(TRY(file(path)));
    case Kind::kFdatasync:
      return volume_.fdatasync(TRY(file(path)));
    case Kind::kCheckpoint:
    case Kind::kSnapshot:
      return make_checkpoint(operation);
    case Kind::kPin:
    case Kind::kUnpin:
      return volume_.set_snapshot(checkpoint(operation.label), operation.kind == Kind::kPin);
    case Kind::kDeleteCheckpoint:
      return volume_.delete_checkpoint(checkpoint(operation.label));
    case Kind::kMountSnapshot:
      snapshots_.insert_or_assign(operation.label,
                                  TRY(volume_.mount_snapshot(checkpoint(operation.label))));
      return {};
    case Kind::kUnmountSnapshot:
      return snapshots_.erase(operation.label) == 1 ? Result<>() : fail(EINVAL);
    case Kind::kClean:
      return volume_.clean(operation.length);
    case Kind::kCleanSegment:
      return without_value(volume_.clean_segments(std::span(&segment, 1)));
    case Kind::kDefer:
      return volume_.set_segment_time(segment, clock_->now().seconds);
    case Kind::kAllocationRange:
      return volume_.set_allocation_range(operation.offset, operation.length);
    case Kind::kResize:
      return volume_.resize(operation.length);
    case Kind::kTrim:
      return without_value(volume_.trim(operation.offset, operation.length));
    case Kind::kRemount:
      return remount();
    case Kind::kMountOptions:
      return change_mount_options(workload::parse_mount_change(operation.other).value());
    case Kind::kFreeze:
      return volume_.freeze();
    case Kind::kThaw:
      return volume_.thaw();
    case Kind::kFailWrite:
      disk_->fail_write(operation.offset, operation.length);
      return {};
    case Kind::kFailIo:
      disk_->fail_request(static_cast<simdisk::SimDisk::Request>(operation.mode), operation.offset,
                          operation.flags != 0);
      return {};
    case Kind::kPowerCut:
      return fail(EINVAL, "the power can be cut only in 'nilsim run'");
    case Kind::kClock:
      clock_->step_seconds(operation.time.seconds);
      return {};
    default:
      return fail(ENOSYS);
  }
}

Result<> EngineTarget::open(const Operation& operation) {
  const InodeNumber inode = TRY(file(operation.path));
  TRY(volume_.open(inode));
  const auto [handle, is_new] = handles_.emplace(operation.label, inode);
  return is_new ? Result<>() : volume_.close(std::exchange(handle->second, inode));
}

Result<> EngineTarget::close(const std::string& label) {
  const InodeNumber inode = TRY(file("@" + label));
  handles_.erase(label);
  return volume_.close(inode);
}

Result<> EngineTarget::make_checkpoint(const Operation& operation) {
  // Set at once, so that it is a checkpoint even if this fails.
  labelled_ = volume_.latest_checkpoint();
  labelled_ = TRY(volume_.make_checkpoint());
  if (operation.kind == Kind::kSnapshot) TRY(volume_.set_snapshot(labelled_, true));
  labels_[operation.label] = labelled_;
  return {};
}

Result<> EngineTarget::unmount() {
  handles_.clear();
  snapshots_.clear();
  return volume_.unmount();
}

Result<> EngineTarget::change_mount_options(const workload::MountChange& change) {
  const MountOptions wanted = with_change(volume_.options(), change);
  if (!wanted.barrier) disk_->set_write_through(true);
  Result<> result = volume_.remount(wanted);
  disk_->set_write_through(!volume_.options().barrier);
  return result;
}

Result<> EngineTarget::remount() {
  TRY(unmount());
  return mount_again(TRY(status()), false);
}

Result<> EngineTarget::mount_again(const VolumeStatus& last, bool clear_error_mark) {
  MountOptions options = volume_.options();
  options.clear_error_mark = clear_error_mark;
  volume_ = TRY(Volume::mount(*disk_, *clock_, options));
  earlier_cleaned_segments_ = last.cleaned_segments;
  earlier_moved_blocks_ = last.moved_blocks;
  return {};
}

// Does what an administrator would next, so that the run can go on: mounts again, as after an fsck.
Result<model::Outcome> EngineTarget::raise_error() {
  TRY(volume_.make_checkpoint());
  VolumeStatus last = TRY(status());
  TRY(volume_.raise_error());
  const Result<VolumeStatus> after = volume_.status();
  workload::Errors reaction = workload::Errors::kPanic;
  if (after)
    reaction =
        after->is_writable ? workload::Errors::kContinue : workload::Errors::kRemountReadOnly;

  const Result<> unmounted = unmount();
  if (reaction == workload::Errors::kContinue) {
    TRY(unmounted);
    last = TRY(status());
  }
  TRY(mount_again(last, true));
  return model::outcome_of_error(reaction, volume_.recovery().had_error_mark);
}

Result<VolumeStatus> EngineTarget::status() const {
  VolumeStatus status = TRY(volume_.status());
  status.cleaned_segments += earlier_cleaned_segments_;
  status.moved_blocks += earlier_moved_blocks_;
  return status;
}

}  // namespace nilsim::scenario
