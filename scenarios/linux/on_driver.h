// Takes a failing case to the real driver.
#pragma once

#include "scenarios/findings/shrink.h"
#include "scenarios/linux/confirmation.h"

namespace nilsim::scenario {

// Shrinks a case whose target is Linux, on the engine as far as the driver then still agrees.
Result<Failing> shrink_on_driver(Driver& driver, Failing failing,
                                 const std::function<bool()>& is_interrupted);

struct Retrial {
  Testimony testimony;
  std::optional<Failing>
      on_driver{};  // the driver's own run, if that had a finding with the same cause
};

// A finding is confirmed in two halves. The driver's own writes for the steps must allow a crash
// with the same cause, and the driver must then fail on that crashed disk.
Retrial retry_on_driver(Driver& driver, const Failing& failing);

}  // namespace nilsim::scenario
