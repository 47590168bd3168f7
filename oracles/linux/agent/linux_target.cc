#include "oracles/linux/agent/linux_target.h"

#include <fcntl.h>
#include <linux/fs.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <system_error>

#include "oracles/linux/agent/tree_reader.h"

namespace nilsim::guest {
namespace {

using workload::MountChange;

bool waits_for_thaw(workload::Kind kind) {
  using enum workload::Kind;
  constexpr std::array kChanges{
      kCreate,           kMkdir,  kMknod,        kSymlink,  kLink,   kRename,
      kUnlink,           kRmdir,  kWrite,        kTruncate, kChmod,  kChown,
      kUtimes,           kChattr, kCheckpoint,   kSnapshot, kPin,    kUnpin,
      kDeleteCheckpoint, kClean,  kCleanSegment, kDefer,    kResize, kTrim};
  return std::ranges::count(kChanges, kind) > 0;
}

template <class Read>
std::optional<Unreadable> try_to(const Read& read) {
  try {
    read();
    return std::nullopt;
  } catch (const std::system_error& error) {
    return Unreadable{error.code().value(), error.what()};
  }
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

LinuxTarget::LinuxTarget(std::string device, const Job& job)
    : device_(std::move(device)),
      options_(job.options),
      other_driver_(job.other_driver),
      clock_(job.start),
      collector_(device_, job.protection_seconds),
      labels_(job.labels) {
  options_.read_only = options_.read_only.value_or(false);
  mount_volume();
}

void LinuxTarget::mount_volume() {
  collector_.note_allocation_range();
  if (other_driver_) {
    mount_.emplace(device_, other_driver_->mount_options, 0, other_driver_->name);
  } else {
    mount_.emplace(device_, text_of(options_), flags_of(options_));
  }
  files_.emplace(device_, *mount_);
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
  View view;
  view.unreadable_tree = try_to([&] { view.tree = read_listing(mount_->root()); });
  if (view.unreadable_tree || other_driver_) return view;
  view.segments = mount_->segment_count();
  if (!look.at_snapshots) return view;

  std::vector<uint64_t> numbers;
  if (const auto fault = try_to([&] { numbers = mount_->snapshots(); }))
    view.unreadable_snapshots[0] = *fault;
  for (const uint64_t number : numbers) {
    const auto fault = try_to(
        [&] { view.snapshots[number] = read_listing(Mount::of_snapshot(device_, number).root()); });
    if (fault) view.unreadable_snapshots[number] = *fault;
  }
  return view;
}

bool LinuxTarget::make_room_for(const workload::Operation& operation) {
  if (is_frozen_ || mount_->is_read_only()) return true;
  const uint64_t bytes = operation.kind == workload::Kind::kWrite ? operation.length : 0;
  try {
    return collector_.make_room(*mount_, bytes);
  } catch (const std::system_error& error) {
    if (error.code().value() != ENOSPC) throw;
    return false;
  }
}

Answer LinuxTarget::apply(const workload::Operation& operation) {
  using enum workload::Kind;
  Answer answer{.began = clock_.begin(operation)};
  try {
    if (is_frozen_ && waits_for_thaw(operation.kind)) {
      answer.outcome.error = EAGAIN;
    } else if (operation.kind == kStat) {
      const model::Entry& entry = answer.entry.emplace(files_->entry(operation.path));
      answer.outcome = model::outcome_of_stat(
          clock_.runs() ? entry.attributes : with_rounded_times(entry.attributes), entry.target);
    } else {
      answer.outcome = operation.path.empty() && operation.kind != kClose
                           ? perform(operation)
                           : files_->perform(operation);
    }
  } catch (const std::system_error& error) {
    if (operation.kind == kRemount) throw;
    answer.outcome.error = error.code().value();
  }
  answer.ended = GuestClock::now();
  if (other_driver_) return answer;
  answer.latest_checkpoint = mount_->latest_checkpoint();
  answer.labelled_checkpoint = labelled_;
  collector_.note_operation(answer.latest_checkpoint);
  answer.has_cleaned = std::exchange(reported_calls_, collector_.calls()) != collector_.calls();
  if (answer.has_cleaned) {
    for (const nilfs_cpinfo& each : mount_->checkpoints())
      answer.checkpoints.push_back(each.ci_cno);
  }
  return answer;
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
    case kClean:
      collector_.clean_oldest(*mount_, operation.length);
      break;
    case kCleanSegment:
      collector_.clean_segment(*mount_, operation.offset);
      break;
    case kListSegments:
      mount_->segments();
      break;
    case kClock:
      return {clock_.runs() ? 0 : ENOSYS};
    case kDefer:
      mount_->set_segment_time(operation.offset, GuestClock::now().seconds);
      break;
    case kAllocationRange:
      mount_->request(NILFS_IOCTL_SET_ALLOC_RANGE, std::array{operation.offset, operation.length});
      collector_.note_allocation_range(operation.offset, operation.length);
      break;
    case kResize: {
      const uint64_t segments = mount_->segment_count();
      mount_->request(NILFS_IOCTL_RESIZE, operation.length);
      if (mount_->segment_count() != segments) collector_.note_allocation_range();
      break;
    }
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
      files_->set_frozen(is_frozen_);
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
    // To this request, 0 means the mounted tree.
    constexpr uint64_t kBeyondAny = uint64_t{1} << 40U;
    mount_->set_snapshot(number == 0 ? kBeyondAny : number, operation.kind == kPin);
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
