// Asks the real driver whether a crashed disk is as bad as our emulation of it says.
#pragma once

#include <functional>

#include "scenarios/judging/observation.h"
#include "scenarios/linux/driver.h"
#include "scenarios/results.h"

namespace nilsim::scenario {

// Judges what the driver read after its recovery: the tree and the snapshots in the view, with
// exact times, and in the observation the other checkpoints of the volume that it left.
using JudgeView =
    std::function<std::optional<model::Violation>(const guest::View&, const Observation&)>;

struct Testimony {
  Confirmation confirmation;
  std::optional<model::Violation> violation{};  // as the driver showed it, if it is confirmed
};

// Has the driver mount a copy of `crashed` and read all of it. The finding is confirmed if the
// driver hangs, dies, or cannot mount or read; if `judge` objects; or if the checker finds errors
// in what the driver recovered. It is not tried if the guest does not start.
Testimony confirm(Driver& driver, BlockDevice& crashed, const JudgeView& judge,
                  const model::TimeSpans& times = {});

}  // namespace nilsim::scenario
