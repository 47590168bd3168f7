// The guest's first process: it runs the host's jobs, and switches the machine off.
#include <fcntl.h>
#include <sys/reboot.h>
#include <syslog.h>
#include <unistd.h>

#include <array>
#include <cstdio>
#include <cstdlib>

#include "oracles/linux/agent/cleaner.h"
#include "oracles/linux/agent/daemon.h"
#include "oracles/linux/agent/linux_target.h"
#include "oracles/linux/agent/start_up.h"
#include "oracles/linux/agent/timed_rounds.h"
#include "oracles/linux/sparse_file.h"
#include "oracles/linux/wire.h"

namespace nilsim::guest {
namespace {

// The messages since the last call. A record is "priority,more,fields;text\n".
std::vector<LogLine> read_kernel_log(const Descriptor& log) {
  std::vector<LogLine> lines;
  std::array<char, 8192> buffer{};
  for (;;) {
    const ssize_t length = ::read(log.get(), buffer.data(), buffer.size());
    if (length < 0 && errno == EAGAIN) return lines;
    if (length < 0 && errno == EPIPE) {
      lines.push_back({LOG_ERR, "the kernel's log overflowed"});
      continue;
    }
    const std::string record(buffer.data(), must(length, "read the kernel's log"));
    const size_t text = record.find(';') + 1;
    lines.push_back({LOG_PRI(std::stoi(record)), record.substr(text, record.find('\n') - text)});
  }
}

void run_job(const Job& job, const std::string& image, JobResult& result) {
  const LoopDevice device(image);
  if (job.timed_rounds > 0) result.timing = time_rounds(device.path(), job.timed_rounds);
  LinuxTarget target(device.path(), job.options);
  Cleaner cleaner(device.path(), target.mount());
  for (const Step& step : job.steps) {
    if (const auto* operation = std::get_if<workload::Operation>(&step)) {
      result.answers.push_back(target.apply(*operation));
    } else if (const auto* look = std::get_if<Look>(&step)) {
      result.views.push_back(target.look(*look));
    } else {
      cleaner.run(target.mount(), std::get<Clean>(step));
    }
  }
  result.cleaning = cleaner.totals();
  target.unmount();
}

template <class T>
void hand_over(const std::filesystem::path& path, const T& value) {
  if (!store(path, value)) throw_errno("write for the host");
}

void run_jobs(const std::filesystem::path& folder) {
  ::umask(0);
  must(::access(kCleanerProgram, X_OK), "nilfs_cleanerd (Debian package nilfs-tools)");
  const Descriptor log = Descriptor::open("/dev/kmsg", O_RDONLY | O_NONBLOCK);
  must(::lseek(log.get(), 0, SEEK_END), "skip the boot messages");
  const auto jobs = load<std::vector<Job>>(folder / kJobsFile).value();
  hand_over(folder / kReleaseFile, kernel_release());

  for (size_t number = 0; number < jobs.size(); ++number) {
    // A job that failed may have left its image attached, so each has another.
    const std::string image = "/run/image-" + std::to_string(number);
    const std::filesystem::path packed = folder / packed_image_file(number);
    if (!unpack(load<SparseFile>(packed).value(), image)) throw_errno("unpack an image");
    JobResult result;
    try {
      run_job(jobs[number], image, result);
    } catch (const std::runtime_error& error) {
      result.failure = error.what();
    }
    result.kernel_log = read_kernel_log(log);
    hand_over(packed, pack(image).value());
    std::filesystem::remove(image);
    hand_over(folder / result_file(number), result);
  }
}

}  // namespace
}  // namespace nilsim::guest

int main() {
  // It mounts over system folders, sets the clock and cuts the power. A container has a process 1
  // too, but not this variable from the kernel's command line.
  if (::getpid() != 1 || !std::getenv("NILSIM_MACHINE")) {
    std::fputs("This program runs only inside the guests that nilsim boots.\n", stderr);
    return 2;
  }
  try {
    nilsim::guest::run_jobs(nilsim::guest::start_up_user_mode_linux());
  } catch (const std::exception& error) {
    std::fprintf(stderr, "agent: %s\n", error.what());
  }
  return ::reboot(RB_POWER_OFF);
}
