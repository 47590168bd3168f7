#pragma once

#include "scenarios/run.h"

namespace nilsim::scenario {

// A case, and the run of it that found a violation.
struct Failing {
  Case recorded;
  RunResult result;
};

struct ShrinkOptions {
  Driver* driver = nullptr;  // for a case whose target is Linux
  uint64_t most_runs = UINT64_MAX;

  // Only what follows the violation is cut off, and only the crash is simplified.
  bool keeps_operations = false;

  // Asked before each try. Shrinking then fails with ECANCELED.
  std::function<bool()> is_interrupted{};
};

// Removes and simplifies operations, options, faults and lost writes for as long as the same
// invariant breaks, or the case's kind is found. The case that it returns holds its crash. It does
// a bounded amount of work, so a very long case may stay longer than it need be.
Result<Failing> shrink(Failing failing, const ShrinkOptions& options = {});

}  // namespace nilsim::scenario
