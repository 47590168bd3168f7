// The progress invariant: a volume does not slow down or fill up for good.
#pragma once

#include "scenarios/execution.h"

namespace nilsim::scenario {

// After a crash at this event, recovery may read what was written lately and a few segments more.
// Linux bounds how far its superblocks lag by time alone, so its protocol is not judged.
std::optional<model::Violation> check_recovery_reads(const Boot& boot, size_t event,
                                                     uint64_t read_blocks,
                                                     uint64_t salvaged_blocks);

// On a copy of the unmounted volume, deletes every snapshot and file, and cleans. Nearly all
// segments must then be clean. A starting image may hold any amount that no name leads to, so it is
// not judged.
std::optional<model::Violation> check_space_returns(const Execution& execution);

}  // namespace nilsim::scenario
