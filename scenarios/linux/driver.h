#pragma once

#include "engine/block_device.h"
#include "oracles/linux/session.h"
#include "scenarios/linux/linux_options.h"

namespace nilsim::scenario {

// Linux's driver, in a guest that boots when it is first needed. For one thread at a time.
class Driver {
 public:
  // A kernel that the user has named is looked for now, so that a wrong name is bad input.
  static Result<std::unique_ptr<Driver>> open(const LinuxOptions& options);

  // Runs the job on a copy of `disk`. If the guest does not start, every call says why at once.
  Result<guest::JobResult> run(const guest::Job& job, BlockDevice& disk);

  const LinuxOptions& options() const { return options_; }

  // After run().
  const guest::Session& session() const { return *session_; }

 private:
  explicit Driver(LinuxOptions options) : options_(std::move(options)) {}

  guest::OrReason<> boot();

  LinuxOptions options_;
  std::unique_ptr<guest::Machine> machine_;
  std::unique_ptr<guest::Session> session_;
  guest::OrReason<> booted_;
};

// What the kernel said during the job, and its last words if it hung or died.
std::vector<std::string> messages_of(const guest::JobResult& result);

constexpr std::string_view kHangDetail = "hang";

// For a job that failed. `during` is such as "the mount".
model::Violation driver_stopped(const guest::JobResult& result, std::string_view during);

std::optional<model::Violation> kernel_warning(const guest::JobResult& result);

}  // namespace nilsim::scenario
