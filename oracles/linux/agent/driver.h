// Devices, mounts and the NILFS2 driver's own requests.
#pragma once

#include <linux/nilfs2_api.h>
#include <sys/ioctl.h>
#include <sys/statfs.h>

#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "oracles/linux/agent/system.h"

namespace nilsim::guest {

// A list as the driver's requests take it.
template <class Item>
nilfs_argv list_of(std::span<Item> items, uint64_t index = 0, uint16_t flags = 0) {
  return {reinterpret_cast<uintptr_t>(items.data()), static_cast<uint32_t>(items.size()),
          sizeof(Item), flags, index};
}

// Detaches itself once it is neither open nor mounted.
class LoopDevice {
 public:
  explicit LoopDevice(const std::string& image);

  const std::string& path() const { return path_; }

  // A flush of a file in the shared folder would wait for the host's disk.
  void ignore_flushes() const;

 private:
  std::string path_;
  Descriptor device_;
};

// A volume or one of its snapshots, mounted with no cleaner, no atimes and no usable device nodes.
class Mount {
 public:
  Mount(const std::string& device, const std::string& options, unsigned long flags = 0,
        const std::string& type = "nilfs2");
  static Mount of_snapshot(const std::string& device, uint64_t checkpoint);

  Mount(Mount&& other) noexcept
      : place_(std::exchange(other.place_, {})), root_(std::move(other.root_)) {}
  Mount& operator=(Mount&&) = delete;
  ~Mount();

  // Unlike the destructor, it reports failure.
  void unmount();

  void remount(const std::string& options, unsigned long flags) const;

  const std::string& place() const { return place_; }
  const Descriptor& root() const { return root_; }

  template <class Argument>
  Argument request(unsigned long code, Argument argument = {}) const {
    must(::ioctl(root_.get(), code, &argument), "ioctl");
    return argument;
  }

  // Makes a checkpoint if anything has changed, and returns the latest.
  uint64_t commit() const { return request<uint64_t>(NILFS_IOCTL_SYNC); }
  uint64_t latest_checkpoint() const;
  std::vector<uint64_t> snapshots() const;
  std::vector<nilfs_cpinfo> checkpoints() const;
  std::vector<nilfs_suinfo> segments() const;
  struct statfs space() const;
  uint64_t segment_count() const { return request<nilfs_sustat>(NILFS_IOCTL_GET_SUSTAT).ss_nsegs; }
  uint64_t blocks_per_segment() const;
  bool is_read_only() const;

  void set_snapshot(uint64_t checkpoint, bool is_snapshot) const;
  void set_segment_time(uint64_t segment, uint64_t seconds) const;

  // Fills in the entries for their virtual block numbers. False if the DAT has no block for one.
  bool translate(std::span<nilfs_vinfo> entries) const;

 private:
  std::string place_;
  Descriptor root_;
};

}  // namespace nilsim::guest
