#include "bench/baseline.h"

#include <fmt/core.h>

#include "oracles/linux/kernel_log.h"
#include "oracles/linux/session.h"
#include "oracles/linux/user_mode_linux.h"
#include "simdisk/image_file.h"

namespace nilsim::bench {
namespace {

[[noreturn]] void reject_baseline(const std::string& reason) {
  throw std::runtime_error("no baseline: " + reason);
}

template <class T>
T granted(guest::OrReason<T> result) {
  if (!result) reject_baseline(result.error());
  return std::move(*result);
}

void check_work(const guest::Timing& timing, const FileSet& files, uint64_t rounds) {
  uint64_t contents = 0;
  for (uint64_t file = 0; file < files.count; ++file) {
    const std::vector<std::byte> data = files.contents(file);
    model::Entry entry;
    model::add_contents(entry, 0, data);
    contents += entry.contents;
  }
  if (timing.files != rounds * files.count || timing.file_bytes != rounds * files.total_bytes ||
      timing.contents != rounds * contents) {
    reject_baseline("the guest did not read what was written");
  }
  if (timing.device_bytes < timing.file_bytes) reject_baseline("the guest read from a cache");
}

// The host's time for the job also covers copying the image, so the guest's figure is a little
// less.
void check_clock(const guest::Timing& timing, std::chrono::duration<double> host) {
  if (timing.seconds > 1.02 * host.count() || timing.seconds < 0.8 * host.count()) {
    reject_baseline(fmt::format("the guest counted {:.2f} s, and the host {:.2f} s", timing.seconds,
                                host.count()));
  }
}

}  // namespace

Baseline measure_baseline(const FileSet& files, uint64_t rounds) {
  const guest::UserModeLinux machine;
  const auto session = granted(guest::Session::create(machine));
  must(simdisk::ImageFile::create(session->image(), kSmallVolumeBytes, [&](BlockDevice& device) {
    return make_small_volume(device, files);
  }));

  const std::string release = granted(session->boot());
  const auto start = std::chrono::steady_clock::now();
  const guest::JobResult result =
      granted(session->run({.timed_rounds = rounds}, std::chrono::minutes(5)));
  const auto taken = std::chrono::steady_clock::now() - start;
  if (!result.failure.empty()) reject_baseline(result.failure);
  if (const auto said = guest::complaints(result.kernel_log); !said.empty())
    reject_baseline("the kernel said: " + said.front());
  check_work(result.timing, files, rounds);
  check_clock(result.timing, taken);
  return {release, static_cast<double>(rounds) / result.timing.seconds};
}

}  // namespace nilsim::bench
