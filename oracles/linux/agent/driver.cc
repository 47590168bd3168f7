#include "oracles/linux/agent/driver.h"

#include <fcntl.h>
#include <linux/loop.h>
#include <sys/mount.h>
#include <unistd.h>

#include <array>
#include <cerrno>
#include <cstdlib>
#include <fstream>

namespace nilsim::guest {
namespace {

constexpr unsigned long kAlways = MS_NOATIME | MS_NODEV;

}  // namespace

LoopDevice::LoopDevice(const std::string& image) {
  const Descriptor control = Descriptor::open("/dev/loop-control", O_RDWR);
  const int number = must(::ioctl(control.get(), LOOP_CTL_GET_FREE), "find a loop device");
  path_ = "/dev/loop" + std::to_string(number);
  device_ = Descriptor::open(path_, O_RDWR);
  const Descriptor file = Descriptor::open(image, O_RDWR);
  loop_config config{};
  config.fd = file.get();
  config.info.lo_flags = LO_FLAGS_AUTOCLEAR;
  must(::ioctl(device_.get(), LOOP_CONFIGURE, &config), "attach the image");
}

void LoopDevice::ignore_flushes() const {
  std::ofstream("/sys/block" + path_.substr(path_.rfind('/')) + "/queue/write_cache")
      << "write through";
}

Mount::Mount(const std::string& device, const std::string& options, unsigned long flags,
             const std::string& type)
    : place_("/run/mount-XXXXXX") {
  if (!::mkdtemp(place_.data())) throw_errno("make a mount point");
  const std::string action = options.empty() ? "mount" : "mount " + options;
  if (::mount(device.c_str(), place_.c_str(), type.c_str(), flags | kAlways, options.c_str()) !=
      0) {
    const int code = errno;
    ::rmdir(place_.c_str());
    throw_error(code, action);
  }
  root_ = Descriptor::open(place_, O_RDONLY | O_DIRECTORY);
}

Mount Mount::of_snapshot(const std::string& device, uint64_t checkpoint) {
  return {device, "cp=" + std::to_string(checkpoint), MS_RDONLY};
}

Mount::~Mount() {
  root_ = {};
  if (place_.empty()) return;
  ::umount2(place_.c_str(), MNT_DETACH);
  ::rmdir(place_.c_str());
}

void Mount::unmount() {
  root_ = {};
  must(::umount(place_.c_str()), "unmount");
  ::rmdir(place_.c_str());
  place_.clear();
}

void Mount::remount(const std::string& options, unsigned long flags) const {
  must(::mount(nullptr, place_.c_str(), nullptr, MS_REMOUNT | flags | kAlways, options.c_str()),
       "remount");
}

// The driver reports the number that the next checkpoint will have.
uint64_t Mount::latest_checkpoint() const {
  return request<nilfs_cpstat>(NILFS_IOCTL_GET_CPSTAT).cs_cno - 1;
}

std::vector<uint64_t> Mount::snapshots() const {
  // Room for one too many shows a list that is longer than its count.
  const uint64_t count = request<nilfs_cpstat>(NILFS_IOCTL_GET_CPSTAT).cs_nsss;
  // A damaged count may be anything.
  constexpr uint64_t kMostSnapshots = 100'000;
  std::vector<nilfs_cpinfo> list(std::min(count, kMostSnapshots) + 1);
  list.resize(
      request(NILFS_IOCTL_GET_CPINFO, list_of(std::span(list), 0, NILFS_SNAPSHOT)).v_nmembs);
  if (list.size() != count) throw_error(EUCLEAN, "the snapshot list disagrees with its count");
  std::vector<uint64_t> numbers;
  numbers.reserve(count);
  for (const nilfs_cpinfo& each : list) numbers.push_back(each.ci_cno);
  return numbers;
}

std::vector<nilfs_cpinfo> Mount::checkpoints() const {
  std::vector<nilfs_cpinfo> list(latest_checkpoint() + 1);
  list.resize(
      request(NILFS_IOCTL_GET_CPINFO, list_of(std::span(list), 1, NILFS_CHECKPOINT)).v_nmembs);
  return list;
}

std::vector<nilfs_suinfo> Mount::segments() const {
  std::vector<nilfs_suinfo> list(segment_count());
  list.resize(request(NILFS_IOCTL_GET_SUINFO, list_of(std::span(list))).v_nmembs);
  return list;
}

struct statfs Mount::space() const {
  struct statfs space{};
  must(::fstatfs(root_.get(), &space), "statfs");
  return space;
}

// statfs leaves out the few blocks at the start of segment 0 that hold the superblock.
uint64_t Mount::blocks_per_segment() const { return space().f_blocks / segment_count() + 1; }

bool Mount::is_read_only() const { return (space().f_flags & MS_RDONLY) != 0; }

void Mount::set_snapshot(uint64_t checkpoint, bool is_snapshot) const {
  const uint32_t mode = is_snapshot ? NILFS_SNAPSHOT : NILFS_CHECKPOINT;
  request(NILFS_IOCTL_CHANGE_CPMODE, nilfs_cpmode{checkpoint, mode, 0});
}

void Mount::set_segment_time(uint64_t segment, uint64_t seconds) const {
  std::array updates{
      nilfs_suinfo_update{segment, 1U << NILFS_SUINFO_UPDATE_LASTMOD, 0, {seconds, 0, 0}}};
  request(NILFS_IOCTL_SET_SUINFO, list_of<nilfs_suinfo_update>(updates));
}

bool Mount::translate(std::span<nilfs_vinfo> entries) const {
  nilfs_argv list = list_of(entries);
  if (::ioctl(root_.get(), NILFS_IOCTL_GET_VINFO, &list) == 0) return true;
  if (errno != ENOENT) throw_errno("translate virtual blocks");
  return false;
}

}  // namespace nilsim::guest
