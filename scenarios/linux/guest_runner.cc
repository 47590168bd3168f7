#include "scenarios/linux/guest_runner.h"

#include <fmt/core.h>

#include "workloads/workload_text.h"

namespace nilsim::scenario {

GuestRunner::GuestRunner(const Setup& setup, const workload::Workload& operations, Driver& driver)
    : Runner(setup), operations_(operations), driver_(driver) {
  has_repeatable_contents_ = false;
  totals_.runs_on_linux = 1;
}

Result<> GuestRunner::follow(guest::JobResult result) {
  result_ = std::move(result);
  answered_ = 0;
  if (result_.ran_out_of_room) totals_.runs_that_filled = 1;
  if (!warning_) warning_ = kernel_warning(result_);
  return steps_.read(driver_.session().log(), base(), result_);
}

Runner::Verdict GuestRunner::failure_of_mount() const {
  if (result_.failure.empty() || steps_.left() > 1 || !result_.answers.empty()) return std::nullopt;
  return driver_stopped(result_, "the mount");
}

tl::expected<const guest::Answer*, model::Violation> GuestRunner::next_answer(
    const workload::Operation& operation) {
  if (answered_ == result_.answers.size()) {
    pass_over();
    return tl::unexpected(driver_stopped(
        result_, fmt::format("operation {} ({})", model_.step(), workload::to_text(operation))));
  }
  const guest::Answer& answer = result_.answers[answered_++];
  times_.add(answer.began, answer.ended);
  clock_ = simdisk::SimClock({answer.ended.seconds, answer.ended.nanoseconds});
  return &answer;
}

}  // namespace nilsim::scenario
