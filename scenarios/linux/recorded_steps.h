#pragma once

#include <deque>

#include "scenarios/linux/driver.h"
#include "simdisk/sim_disk.h"

namespace nilsim::scenario {

// The requests of a job that had Job::marks_operations: the mount's, each operation's, and the
// unmount's. The guest's own flushes are taken out.
class RecordedSteps {
 public:
  // `base` is the disk before the job. Of a job that failed, it keeps what it can read.
  Result<> read(const std::filesystem::path& log, simdisk::Overlay& base,
                const guest::JobResult& result);

  size_t left() const { return steps_.size(); }

  // Does nothing after the last.
  void send_next(simdisk::SimDisk& disk);

 private:
  using Events = std::vector<simdisk::Event>;

  Result<> split(const std::filesystem::path& path, simdisk::Overlay& base);

  std::deque<Events> steps_;
};

}  // namespace nilsim::scenario
