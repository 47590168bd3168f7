// What the host asks of a Linux guest, and what comes back.
#pragma once

#include <chrono>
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

// Runs one of the host's programs as root in the volume, with no shell. It finds the host's files
// read-only, nilsim-mark on PATH, a writable $TMPDIR, and $NILSIM_MOUNT, $NILSIM_DEVICE and
// $NILSIM_HOST_DIR. What it leaves running is killed. The job goes on, however it ends.
struct Command {
  std::vector<std::string> words{};
  std::string host_folder = "/";  // absolute; a relative path to the program starts here
  std::map<std::string, std::string> environment{};
  std::string input{};
  std::optional<std::chrono::milliseconds> limit{};  // after which it is killed
};

// A file system other than NILFS2. It takes the operations on files, the syncs, `remount`, `freeze`
// and `thaw`, and has no checkpoints, segments or cleaner.
struct OtherDriver {
  std::string name{};  // as mount(2) and modprobe know it
  std::string mount_options{};
};

using Step = std::variant<workload::Operation, Look, Clean, Command>;

// The guest mounts the job's image, takes the steps, and unmounts it.
//
// Operations for which Linux has no call (fs-error, fail-write, fail-io and power-cut) fail with
// ENOSYS. A change to a frozen volume would never return, so it is skipped with EAGAIN, whatever
// its arguments; a file that is closed meanwhile is let go of at the thaw.
//
// `clean` and `clean-segment` make the driver's GC call and no sync. Only if the superblocks
// protect all the segments that they chose do they sync, freeze and thaw, as nilfs_cleanerd does.
// They leave a segment alone if moving it might not fit.
struct Job {
  std::vector<Step> steps{};
  workload::MountChange options{};

  // Before all that, it times this many rounds of mounting, reading every file and unmounting.
  uint64_t timed_rounds = 0;

  // Without this, what Session::image() holds after the job is unspecified.
  bool returns_image = true;

  // Puts the volume on dm-log-writes, from before the mount until after the unmount. The guest
  // ends the recording with a flush of its own.
  bool records = false;

  // In a recording, follows the mount and each operation with one flush of the guest's own and then
  // step_mark(). The flush brings out the writes that dm-log-writes holds back, and the driver
  // knows nothing of it: drop the entry before each such mark.
  bool marks_operations = false;

  // With this, the clock is set to these seconds since 1970 and then runs. Each operation adds 10
  // ms, and `clock` steps it, within 1971 and 2200. It skips any time that it has shown before in
  // the job, so Answer::began and Answer::ended never overlap those of another answer.
  std::optional<int64_t> start{};

  // The checkpoint numbers of labels from an earlier job.
  std::map<std::string, uint64_t> labels{};

  // The cleaner keeps the oldest checkpoint that is no older than this, and all after it.
  uint64_t protection_seconds = 0;

  // Before an operation for which clean segments are short, cleans the oldest that are worth it.
  bool cleans_when_short = false;

  // With this, the guest works on Session::image() in place: such volumes are large and sparse. Its
  // own flushes in a recording each follow kFlushMark, since these drivers flush in the background.
  std::optional<OtherDriver> other_driver{};
};

constexpr std::string_view kFlushMark = "flush";

// Operations count from 1; 0 is the mount.
inline std::string step_mark(size_t operation) { return "step " + std::to_string(operation); }

// Without Job::start, the guest sets its clock before each operation, so far apart that a timestamp
// tells which operation made it, and `clock` fails with ENOSYS.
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
  // Without Job::start, a stat's has rounded times. With ENOSPC, a write's value is the number of
  // bytes that it wrote.
  model::Outcome outcome{};
  uint64_t latest_checkpoint = 0;
  uint64_t labelled_checkpoint = 0;

  // Every timestamp that the operation made lies between these, both included.
  model::Time began{};
  model::Time ended{};

  // What a stat found, with exact times.
  std::optional<model::Entry> entry{};

  // A GC call ran in the operation or right before it, and these checkpoints remain.
  bool has_cleaned = false;
  std::vector<uint64_t> checkpoints{};
};

struct Unreadable {
  int error = 0;       // an errno value
  std::string what{};  // the path, the call and the error, for people
};

// Its listings have chunks and exact times.
struct View {
  model::Listing tree{};
  std::map<uint64_t, model::Listing> snapshots{};
  uint64_t segments = 0;

  // If the tree cannot be read, the view holds nothing else, and the job fails there.
  std::optional<Unreadable> unreadable_tree{};

  // Those that cannot be mounted or read; the job goes on. Number 0 stands for the list itself.
  std::map<uint64_t, Unreadable> unreadable_snapshots{};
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

// A piece of what a Command printed.
struct Output {
  bool is_error = false;  // it went to standard error
  std::string bytes{};
};

struct CommandResult {
  int status = 0;  // as a shell gives it: 128 and the signal's number, if one ended it
  int signal = 0;
  bool has_timed_out = false;
  std::string start_failure{};  // why the program never ran, or empty

  // Empty if Session::run had a listener.
  std::string output{};
  std::string error_output{};
};

enum class Ending {
  kFinished,  // the guest came back, though perhaps with a failure
  kHung,      // the time limit passed
  kDied,      // an oops or a panic
};

// A guest that hung or died leaves the answers, views and messages so far.
struct JobResult {
  std::string failure{};  // why the job stopped early, or empty
  std::vector<Answer> answers{};
  std::vector<View> views{};
  Cleaning cleaning{};
  Timing timing{};
  std::vector<LogLine> kernel_log{};

  Ending ending = Ending::kFinished;
  std::string console{};     // if it hung or died: the last lines, with the kernel's stack traces
  int mount_error = 0;       // the errno of the first mount, which is a failure too
  bool has_tainted = false;  // the kernel warned, or found its memory damaged

  // A job with Job::start or Job::cleans_when_short stops, with no failure, after an operation
  // other than `resize` that gave ENOSPC, or before one for which cleaning cannot make room.
  bool ran_out_of_room = false;

  std::vector<CommandResult> commands{};  // those that ended

  bool lacks_driver = false;  // Job::other_driver; `failure` says more
};

}  // namespace nilsim::guest
