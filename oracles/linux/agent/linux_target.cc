#include "oracles/linux/agent/linux_target.h"

#include <fcntl.h>
#include <linux/fs.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <ctime>
#include <system_error>

#include "oracles/linux/agent/tree_reader.h"

namespace nilsim::guest {
namespace {

using workload::MountChange;

void set_clock(size_t operation) {
  if (operation > kMostOperations) throw std::runtime_error("the job has too many operations");
  const timespec now{time_of_operation(operation).seconds, 0};
  must(::clock_settime(CLOCK_REALTIME, &now), "set the clock");
}

// mount(2) takes "ro" as a flag, and the rest as text.
unsigned long flags_of(const MountChange& options) {
  return options.read_only.value_or(false) ? MS_RDONLY : 0;
}

std::string text_of(MountChange options) {
  options.read_only.reset();
  return to_text(options);
}

model::Outcome measure(const Mount& mount) {
  const struct statfs space = mount.space();
  const uint64_t segment_blocks = mount.blocks_per_segment();
  return model::outcome_of_statfs(space.f_bsize, mount.segment_count() * segment_blocks,
                                  (space.f_bfree - space.f_bavail) / segment_blocks);
}

model::Outcome count_checkpoints(const Mount& mount) {
  const std::vector<nilfs_cpinfo> listed = mount.checkpoints();
  return model::outcome_of_lscp(listed.size(), std::ranges::count_if(listed, [](const auto& each) {
                                  return nilfs_cpinfo_snapshot(&each) != 0;
                                }));
}

}  // namespace

LinuxTarget::LinuxTarget(std::string device, const MountChange& options)
    : device_(std::move(device)), options_(options) {
  options_.read_only = options.read_only.value_or(false);
  set_clock(0);
  mount_volume();
}

void LinuxTarget::mount_volume() {
  files_.emplace(device_, mount_.emplace(device_, text_of(options_), flags_of(options_)));
}

void LinuxTarget::unmount() {
  // A frozen volume would outlive its mount.
  if (std::exchange(is_frozen_, false)) mount_->request<int>(FITHAW);
  files_.reset();
  snapshots_.clear();
  mount_->unmount();
  // The driver writes past the device's cache, which lasts for as long as the device is open.
  must(::ioctl(Descriptor::open(device_, O_RDONLY).get(), BLKFLSBUF), "drop the device's cache");
}

View LinuxTarget::look(const Look& look) const {
  View view{read_listing(mount_->root()), {}, mount_->segment_count()};
  if (!look.at_snapshots) return view;
  for (const uint64_t number : mount_->snapshots()) {
    view.snapshots[number] = read_listing(Mount::of_snapshot(device_, number).root());
  }
  return view;
}

Answer LinuxTarget::apply(const workload::Operation& operation) {
  set_clock(++operations_);
  model::Outcome outcome;
  try {
    outcome = operation.path.empty() && operation.kind != workload::Kind::kClose
                  ? perform(operation)
                  : files_->perform(operation);
  } catch (const std::system_error& error) {
    if (operation.kind == workload::Kind::kRemount) throw;
    outcome.error = error.code().value();
  }
  return {outcome, mount_->latest_checkpoint(), labelled_};
}

model::Outcome LinuxTarget::perform(const workload::Operation& operation) {
  using enum workload::Kind;
  switch (operation.kind) {
    case kSync:
      must(::syncfs(mount_->root().get()), "sync");
      break;
    case kCheckpoint:
    case kSnapshot:
    case kPin:
    case kUnpin:
    case kDeleteCheckpoint:
    case kMountSnapshot:
    case kUnmountSnapshot:
      change_checkpoints(operation);
      break;
    case kDefer:
      mount_->set_segment_time(operation.offset, time_of_operation(operations_).seconds);
      break;
    case kAllocationRange:
      mount_->request(NILFS_IOCTL_SET_ALLOC_RANGE, std::array{operation.offset, operation.length});
      break;
    case kResize:
      mount_->request(NILFS_IOCTL_RESIZE, operation.length);
      break;
    case kTrim:
      mount_->request(FITRIM, fstrim_range{operation.offset, operation.length, 0});
      break;
    case kStatfs:
      return measure(*mount_);
    case kListCheckpoints:
      return count_checkpoints(*mount_);
    case kRemount:
      unmount();
      mount_volume();
      break;
    case kMountOptions:
      change_options(workload::parse_mount_change(operation.other).value());
      break;
    case kFreeze:
    case kThaw:
      mount_->request<int>(operation.kind == kFreeze ? FIFREEZE : FITHAW);
      is_frozen_ = operation.kind == kFreeze;
      break;
    default:
      return {ENOSYS};
  }
  return {};
}

void LinuxTarget::change_checkpoints(const workload::Operation& operation) {
  using enum workload::Kind;
  const std::string& label = operation.label;
  // The driver gets 0, which no checkpoint has, for a label that was never given.
  const uint64_t number = labels_.contains(label) ? labels_.at(label) : 0;
  if (operation.kind == kCheckpoint || operation.kind == kSnapshot) {
    labels_[label] = labelled_ = mount_->commit();
    if (operation.kind == kSnapshot) mount_->set_snapshot(labelled_, true);
  } else if (operation.kind == kDeleteCheckpoint) {
    mount_->request(NILFS_IOCTL_DELETE_CHECKPOINT, number);
  } else if (operation.kind == kMountSnapshot) {
    Mount snapshot = Mount::of_snapshot(device_, number);
    snapshots_.erase(label);
    snapshots_.emplace(label, std::move(snapshot));
  } else if (operation.kind == kUnmountSnapshot) {
    if (snapshots_.erase(label) == 0) throw_error(EINVAL, "unmount");
  } else {
    mount_->set_snapshot(number, operation.kind == kPin);
  }
}

void LinuxTarget::change_options(const MountChange& change) {
  const MountChange wanted =
      workload::parse_mount_change(to_text(options_) + "," + to_text(change)).value();
  // A deleted file keeps the volume busy until its checkpoint is written and a worker lets go of
  // it.
  if (change.read_only.value_or(false)) {
    must(::syncfs(mount_->root().get()), "sync");
    ::usleep(50'000);
  }
  mount_->remount(text_of(wanted), flags_of(wanted));
  options_ = wanted;
}

}  // namespace nilsim::guest
