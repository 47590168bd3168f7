#include "scenarios/engine_target.h"

#include <sys/stat.h>

#include "scenarios/tree_reader.h"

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

Result<EngineTarget> EngineTarget::mount(BlockDevice& device, simdisk::SimClock& clock,
                                         const MountOptions& options) {
  return EngineTarget(device, clock, options, TRY(Volume::mount(device, clock, options)));
}

Result<model::Outcome> EngineTarget::apply(const Operation& operation) {
  clock_->advance_nanoseconds(kNanosecondsPerOperation);
  const bool only_looks = operation.kind == Kind::kRead || operation.kind == Kind::kReaddir ||
                          operation.kind == Kind::kStat;
  Result<model::Outcome> outcome =
      only_looks ? inspect(operation) : change(operation).map([] { return model::Outcome{}; });
  if (outcome) TRY(volume_.tick());
  return outcome;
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

Result<model::Outcome> EngineTarget::inspect(const Operation& operation) const {
  const Tree tree = volume_.tree();
  const FileStatus status = TRY(tree.stat(TRY(file(operation.path))));
  if (operation.kind == Kind::kStat) {
    return model::outcome_of_stat(attributes_of(status),
                                  S_ISLNK(status.mode) ? TRY(tree.readlink(status.inode)) : "");
  }
  if (operation.kind == Kind::kRead) {
    std::vector<std::byte> bytes(operation.length);
    bytes.resize(TRY(tree.read(status.inode, operation.offset, bytes)));
    return model::outcome_of_read(bytes);
  }
  // A few at a time, so that resuming is tested too.
  constexpr size_t kBatch = 7;
  std::vector<std::string> names;
  for (uint64_t position = 0;;) {
    const std::vector<DirectoryEntry> entries = TRY(tree.readdir(status.inode, position, kBatch));
    if (entries.empty()) return model::outcome_of_readdir(std::move(names));
    for (const DirectoryEntry& entry : entries) names.push_back(entry.name);
    position = entries.back().next_position;
  }
}

Result<> EngineTarget::change(const Operation& operation) {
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
    case Kind::kWrite: {
      std::vector<std::byte> bytes(operation.length);
      workload::fill_bytes(operation.fill, operation.offset, bytes);
      return volume_.write(TRY(file(path)), operation.offset, bytes);
    }
    case Kind::kTruncate:
      return volume_.truncate(TRY(file(path)), operation.length);
    case Kind::kChmod:
      return volume_.chmod(TRY(file(path)), operation.mode);
    case Kind::kChown:
      return volume_.chown(TRY(file(path)), operation.uid, operation.gid);
    case Kind::kUtimes:
      return volume_.utimes(TRY(file(path)), {operation.time.seconds, operation.time.nanoseconds});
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
    case Kind::kRemount:
      return remount();
    case Kind::kClock:
      clock_->step_seconds(operation.time.seconds);
      return {};
    case Kind::kRead:
    case Kind::kReaddir:
    case Kind::kStat:
      break;
  }
  assertion_failed("the operation changes something", __FILE_NAME__, __LINE__);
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
  TRY(volume_.sync());
  const CheckpointNumber number = volume_.latest_checkpoint();
  if (operation.kind == Kind::kSnapshot) TRY(volume_.set_snapshot(number, true));
  labels_[operation.label] = labelled_ = number;
  return {};
}

Result<> EngineTarget::unmount() {
  handles_.clear();
  snapshots_.clear();
  return volume_.unmount();
}

Result<> EngineTarget::remount() {
  TRY(unmount());
  const VolumeStatus last = TRY(status());
  volume_ = TRY(Volume::mount(*device_, *clock_, options_));
  earlier_cleaned_segments_ = last.cleaned_segments;
  earlier_moved_blocks_ = last.moved_blocks;
  return {};
}

Result<VolumeStatus> EngineTarget::status() const {
  VolumeStatus status = TRY(volume_.status());
  status.cleaned_segments += earlier_cleaned_segments_;
  status.moved_blocks += earlier_moved_blocks_;
  return status;
}

}  // namespace nilsim::scenario
