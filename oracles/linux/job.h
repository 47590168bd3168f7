// What the host asks of a Linux guest, and what comes back.
#pragma once

#include <map>
#include <variant>

#include "oracles/model/outcome.h"

namespace nilsim::guest {

// Reads the whole tree, and perhaps mounts and reads every snapshot.
struct Look {
  bool at_snapshots = true;
};

// Runs nilfs_cleanerd until it finds nothing more to take, and erases the segments that it freed.
struct Clean {
  // Otherwise it defers segments that are mostly live. Moving those costs more room than it frees,
  // and with no room left the driver retries for ever, so the guest stops it short of that.
  bool takes_full_segments = false;
};

using Step = std::variant<workload::Operation, Look, Clean>;

// The guest mounts the job's image, takes the steps, and unmounts it.
struct Job {
  std::vector<Step> steps{};
  workload::MountChange options{};

  // Before all that, it times this many rounds of mounting, reading every file and unmounting.
  uint64_t timed_rounds = 0;
};

// The guest sets its clock before each operation, so far apart that a timestamp tells which
// operation made it. Operations count from 1; 0 is the mount.
constexpr int64_t kFirstSecond = 1'800'000'000;
constexpr int64_t kSecondsPerOperation = 1000;
constexpr size_t kMostOperations = 200'000;

constexpr model::Time time_of_operation(size_t number) {
  return {kFirstSecond + static_cast<int64_t>(number) * kSecondsPerOperation};
}

// Moves the times that the guest's clock made back to the start of their operations.
constexpr model::Attributes with_rounded_times(model::Attributes attributes) {
  for (model::Time* time : {&attributes.modified, &attributes.changed}) {
    if (*time < time_of_operation(0) || *time >= time_of_operation(kMostOperations + 1)) continue;
    *time = time_of_operation((time->seconds - kFirstSecond) / kSecondsPerOperation);
  }
  return attributes;
}

struct Answer {
  // A stat's has rounded times. With ENOSPC, a write's value is the number of bytes that it wrote.
  model::Outcome outcome{};
  uint64_t latest_checkpoint = 0;
  uint64_t labelled_checkpoint = 0;
};

// Its listings have chunks and exact times.
struct View {
  model::Listing tree{};
  std::map<uint64_t, model::Listing> snapshots{};
  uint64_t segments = 0;
};

// Over all of a job's Clean steps, from the driver's segment usage and address translation.
// "Inherited" is what the image held before the job.
struct Cleaning {
  uint64_t inherited_segments = 0;
  uint64_t inherited_segments_left = 0;
  uint64_t moved_inherited_blocks = 0;
  bool was_stopped_short = false;
};

// Sums over a job's timed rounds.
struct Timing {
  double seconds = 0;
  uint64_t files = 0;
  uint64_t file_bytes = 0;
  uint64_t contents = 0;      // of each file's model::Entry::contents
  uint64_t device_bytes = 0;  // read from the device, and so not from a cache above it
};

struct LogLine {
  int priority = 0;  // as in syslog: 0 is the gravest
  std::string text{};
};

struct JobResult {
  std::string failure{};  // why the job stopped early, or empty
  std::vector<Answer> answers{};
  std::vector<View> views{};
  Cleaning cleaning{};
  Timing timing{};
  std::vector<LogLine> kernel_log{};
};

// The files in the folder that host and guest share.
constexpr const char* kJobsFile = "jobs";
constexpr const char* kReleaseFile = "release";  // written once the guest is ready for jobs

// The guest replaces this SparseFile with what the job has made of it, and then writes the result.
inline std::string packed_image_file(size_t job) { return std::to_string(job) + ".packed"; }
inline std::string result_file(size_t job) { return std::to_string(job) + ".result"; }

}  // namespace nilsim::guest
