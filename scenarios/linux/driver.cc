#include "scenarios/linux/driver.h"

#include <algorithm>
#include <sstream>

#include <fmt/core.h>

#include "oracles/linux/choose_machine.h"
#include "oracles/linux/kernel_log.h"
#include "scenarios/judging/checks.h"
#include "simdisk/image_file.h"

namespace nilsim::scenario {

Result<std::unique_ptr<Driver>> Driver::open(const LinuxOptions& options) {
  std::unique_ptr<Driver> driver(new Driver(options));
  auto machine = guest::choose_machine(options.kernel);
  if (!machine && !options.kernel.empty()) return fail(EINVAL, machine.error());
  driver->booted_ = std::move(machine).map([&](auto&& chosen) { driver->machine_.swap(chosen); });
  return driver;
}

guest::OrReason<> Driver::boot() {
  if (!session_) {
    auto session = guest::Session::create(*machine_);
    if (!session) return tl::unexpected(session.error());
    session_ = std::move(*session);
  }
  return session_->boot().map([](const std::string& /*release*/) {});
}

Result<guest::JobResult> Driver::run(const guest::Job& job, BlockDevice& disk) {
  if (booted_) booted_ = boot();
  if (!booted_) return fail(ENODEV, "Linux cannot be started: " + booted_.error());
  TRY(simdisk::save_image(disk, session_->image()));
  // Longer is for ever, and would overflow the clock.
  constexpr double kLongestSeconds = 1e8;
  const std::chrono::duration<double> limit(std::min(options_.hang_seconds, kLongestSeconds));
  auto result = session_->run(job, std::chrono::ceil<std::chrono::milliseconds>(limit));
  if (!result) return fail(EIO, result.error());
  return std::move(*result);
}

std::vector<std::string> messages_of(const guest::JobResult& result) {
  std::vector<std::string> messages = guest::complaints(result.kernel_log);
  std::istringstream console(result.console);
  for (std::string line; std::getline(console, line);) messages.push_back(line);
  return messages;
}

model::Violation driver_stopped(const guest::JobResult& result, std::string_view during) {
  model::Violation violation{model::Invariant::kResult,
                             fmt::format("the driver fails during {}", during),
                             {"an answer"},
                             {result.failure},
                             "failure"};
  if (result.ending == guest::Ending::kHung) {
    violation.invariant = model::Invariant::kProgress;
    violation.summary = fmt::format("the guest hangs during {}", during);
    violation.detail = kHangDetail;
  } else if (result.ending == guest::Ending::kDied) {
    violation.summary = fmt::format("the kernel dies during {}", during);
    violation.detail = "oops";
  } else if (result.mount_error != 0) {
    violation = unmountable({result.mount_error, result.failure});
  }
  std::ranges::move(messages_of(result), std::back_inserter(violation.found));
  return violation;
}

std::optional<model::Violation> kernel_warning(const guest::JobResult& result) {
  if (!result.has_tainted) return std::nullopt;
  return model::Violation{model::Invariant::kResult,
                          "the kernel warns of a bug",
                          {"no warning"},
                          messages_of(result),
                          "warning"};
}

}  // namespace nilsim::scenario
