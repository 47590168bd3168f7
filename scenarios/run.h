// One run: execute a case's operations, then crash it in every way that its faults allow.
#pragma once

#include "scenarios/case.h"
#include "scenarios/execution.h"

namespace nilsim::scenario {

struct RunOptions {
  // Off, every crash state is read in full. The verdicts are the same.
  bool reuse = true;

  // Crashes before this step are not searched.
  model::Step first_searched_step = 0;

  // Otherwise only a sample of crash states has its recovery crashed in turn.
  bool crashes_every_recovery = false;
};

struct RunResult {
  Totals totals;
  uint64_t digest = 0;  // over operations, I/O and verdicts
  FailedOperations failures{};
  std::optional<model::Violation> violation{};

  // With a violation: the step that was running, and the crash if it took one.
  model::Step step = 0;
  std::optional<RecordedCrash> crash{};

  // The case had a crash, but for other I/O than this, so all crash states were searched.
  bool io_has_changed = false;
};

// A case of one boot, with every kind of operation that keeps it so.
Case generate_case(uint64_t seed, const Setup& setup, simdisk::Faults faults = {});

// A run is a pure function of its case. It fails only for bad input.
Result<RunResult> run(const Case& recorded, const RunOptions& options = {});

struct Executed {
  std::unique_ptr<Execution> execution;
  Execution::Verdict violation;
};

// Mounts, applies the operations and unmounts, with no search. With `last_boot`, it stops at the
// end of the boot that has this trace digest.
Result<Executed> execute(const Setup& setup, const workload::Workload& operations,
                         std::optional<uint64_t> last_boot = std::nullopt);

// Searches the crash states of a boot that has ended with no violation. The totals are the search's
// alone.
Result<RunResult> search_crashes(const Execution& execution, simdisk::Faults faults, uint64_t seed,
                                 const RunOptions& options = {});

}  // namespace nilsim::scenario
