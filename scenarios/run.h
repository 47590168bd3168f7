// One run: execute a case's operations, then crash it in every way that its faults allow.
#pragma once

#include "scenarios/execution.h"
#include "scenarios/search.h"

namespace nilsim::scenario {

// A case of one boot, with every kind of operation that keeps it so.
Case generate_case(uint64_t seed, const Setup& setup, simdisk::Faults faults = {});

// A run on the engine is a pure function of its case, and fails only for bad input. One on Linux
// also fails if the guest does not start.
Result<RunResult> run(const Case& recorded, const RunOptions& options = {});

struct Executed {
  std::unique_ptr<Execution> execution;
  Execution::Verdict violation;
};

// Mounts, applies the operations and unmounts, with no search.
Result<Executed> execute(const Setup& setup, const workload::Workload& operations);

// Searches the crash states of a boot that has ended with no violation. The totals are the search's
// alone.
Result<RunResult> search_crashes(const Boot& boot, simdisk::Faults faults, uint64_t seed,
                                 const RunOptions& options = {});

}  // namespace nilsim::scenario
