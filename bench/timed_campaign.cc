#include "bench/timed_campaign.h"

#include <sys/mman.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include <cstdio>
#include <memory>
#include <system_error>

#include <fmt/core.h>

namespace nilsim::bench {
namespace {

static_assert(std::is_trivially_copyable_v<TimedCampaign>, "it crosses between processes");

[[noreturn]] void throw_system_error(const char* call) {
  throw std::system_error(errno, std::generic_category(), call);
}

[[noreturn]] void run_as_child(const scenario::CampaignOptions& options, TimedCampaign& timed) {
  try {
    const scenario::CampaignResult result = must(scenario::run_campaign(options));
    if (!result.findings.empty()) {
      const scenario::Finding& first = result.findings.front();
      throw std::runtime_error(
          fmt::format("seed {}: {} ({})", first.seed, first.violation.summary, first.case_path));
    }
    if (result.totals.crash_states == 0) throw std::runtime_error("no crash state was checked");
    timed = {result.totals, result.seconds};
    ::_exit(0);
  } catch (const std::exception& error) {
    std::fprintf(stderr, "nilsim_speed: %s\n", error.what());
    ::_exit(1);
  }
}

}  // namespace

TimedCampaign time_campaign(const scenario::CampaignOptions& options) {
  void* const page = ::mmap(nullptr, sizeof(TimedCampaign), PROT_READ | PROT_WRITE,
                            MAP_SHARED | MAP_ANONYMOUS, -1, 0);
  if (page == MAP_FAILED) throw_system_error("mmap");
  const auto unmap = [](TimedCampaign* mapped) { ::munmap(mapped, sizeof *mapped); };
  const std::unique_ptr<TimedCampaign, decltype(unmap)> shared(new (page) TimedCampaign, unmap);

  const pid_t child = ::fork();
  if (child < 0) throw_system_error("fork");
  if (child == 0) run_as_child(options, *shared);

  int status = 0;
  rusage usage{};
  if (::wait4(child, &status, 0, &usage) < 0) throw_system_error("wait4");
  if (WIFSIGNALED(status)) {
    throw std::runtime_error(fmt::format("a campaign died of signal {}", WTERMSIG(status)));
  }
  if (status != 0) throw std::runtime_error("a campaign failed");
  shared->peak_resident_bytes = static_cast<uint64_t>(usage.ru_maxrss) * 1024;
  return *shared;
}

}  // namespace nilsim::bench
