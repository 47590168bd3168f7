#include "oracles/linux/agent/job_runner.h"

#include <fcntl.h>

#include <algorithm>
#include <system_error>

#include "oracles/linux/agent/cleaner.h"
#include "oracles/linux/agent/command_runner.h"
#include "oracles/linux/agent/linux_target.h"
#include "oracles/linux/agent/recorder.h"
#include "oracles/linux/agent/reporter.h"
#include "oracles/linux/agent/start_up.h"
#include "oracles/linux/agent/timed_rounds.h"

namespace nilsim::guest {
namespace {

namespace fs = std::filesystem;

// An image in the guest's memory is quick to flush and can be discarded from, if it fits.
constexpr uint64_t kLargestImageInMemory = uint64_t{192} << 20U;

class StepTaker {
 public:
  StepTaker(const Job& job, const Recorder* recorder, Reporter& reporter, JobResult& result)
      : job_(job), recorder_(recorder), reporter_(reporter), result_(result) {}

  void run(const std::string& device) {
    if (job_.timed_rounds > 0) result_.timing = time_rounds(device, job_.timed_rounds);
    try {
      target_.emplace(device, job_);
    } catch (const std::system_error& error) {
      result_.mount_error = error.code().value();
      throw;
    }
    mark();
    reporter_.send_kernel_log();
    const auto cleans = [](const Step& step) { return std::holds_alternative<Clean>(step); };
    if (std::ranges::any_of(job_.steps, cleans)) cleaner_.emplace(device, target_->mount());
    for (const Step& step : job_.steps) {
      if (!result_.ran_out_of_room) std::visit([&](const auto& each) { take(each); }, step);
    }
    if (cleaner_) result_.cleaning = cleaner_->totals();
    target_->unmount();
  }

 private:
  void mark() const {
    if (!recorder_ || !job_.marks_operations) return;
    if (job_.other_driver) add_mark(kFlushMark);
    recorder_->flush_and_mark(step_mark(operations_));
  }

  void take(const workload::Operation& operation) {
    if (job_.cleans_when_short && !target_->make_room_for(operation)) {
      result_.ran_out_of_room = true;
      return;
    }
    const Answer answer = target_->apply(operation);
    ++operations_;
    mark();
    reporter_.send(answer);
    result_.ran_out_of_room = (job_.start || job_.cleans_when_short) &&
                              answer.outcome.error == ENOSPC &&
                              operation.kind != workload::Kind::kResize;
  }

  void take(const Look& look) {
    const View view = target_->look(look);
    reporter_.send(view);
    if (view.unreadable_tree) throw std::runtime_error(view.unreadable_tree->what);
  }

  void take(const Clean& clean) { cleaner_->run(target_->mount(), clean); }

  void take(const Command& command) {
    run_command(command, target_->device(), target_->mount(), reporter_);
  }

  const Job& job_;
  const Recorder* recorder_;
  Reporter& reporter_;
  JobResult& result_;
  std::optional<LinuxTarget> target_;
  std::optional<Cleaner> cleaner_;
  size_t operations_ = 0;
};

// The first failure is the one to report.
template <class Action>
bool attempt(JobResult& result, const Action& action) {
  try {
    action();
    return true;
  } catch (const std::runtime_error& error) {
    if (result.failure.empty()) result.failure = error.what();
    return false;
  }
}

bool is_tainted() {
  // A bad page, an oops and a warning. Loading a user's own modules sets other bits.
  constexpr uint64_t kFaults = 1U << 5U | 1U << 7U | 1U << 9U;
  uint64_t taint = 0;
  std::ifstream("/proc/sys/kernel/tainted") >> taint;
  return (taint & kFaults) != 0;
}

// Unlike the table of mounts, this shows a volume that was detached but lives on.
bool has_live_volume() {
  return std::ranges::any_of(fs::directory_iterator("/sys/fs/nilfs2"),
                             [](const fs::path& each) { return each.filename() != "features"; });
}

}  // namespace

Reply run_request(const Request& request, const fs::path& folder) {
  const Job& job = request.job;
  const bool was_tainted = is_tainted();
  const bool is_in_memory = !job.other_driver && request.image.size <= kLargestImageInMemory;
  const fs::path image = is_in_memory ? "/run/image" : folder / kImageFile;
  Reporter reporter(folder / kProgressFile);
  Reply reply;
  JobResult& result = reply.result;
  if (job.other_driver) result.failure = load_other_driver(*job.other_driver);
  result.lacks_driver = !result.failure.empty();
  if (result.lacks_driver) return reply;

  const bool is_tidy = attempt(result, [&] {
    if (is_in_memory && !copy_sparse(folder / kImageFile, request.image, image))
      throw_errno("copy the image into the guest");
    const LoopDevice device(image);
    if (!is_in_memory) device.ignore_flushes();
    std::optional<Recorder> recorder;
    if (job.records) recorder.emplace(device.path(), folder / kLogFile);
    attempt(result, [&] {
      StepTaker(job, recorder ? &*recorder : nullptr, reporter, result)
          .run(recorder ? recorder->path() : device.path());
    });
    if (recorder) recorder->finish();
    // This fails while a volume that was detached lives on.
    if (job.other_driver) Descriptor::open(device.path(), O_RDONLY | O_EXCL);
    if (!is_in_memory || !job.returns_image) return;
    const std::optional<FileLayout> layout = layout_of(image);
    if (!layout || !copy_sparse(image, *layout, folder / kReturnedImageFile))
      throw_errno("copy the image back to the host");
  });
  if (is_in_memory) fs::remove(image);
  reporter.send_kernel_log();
  result.has_tainted = !was_tainted && is_tainted();
  reply.needs_reboot = !is_tidy || result.has_tainted || has_live_volume();
  return reply;
}

}  // namespace nilsim::guest
