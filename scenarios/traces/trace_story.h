#pragma once

#include "scenarios/findings/story.h"
#include "scenarios/traces/trace_finding.h"

namespace nilsim::traces {

// Tells the log from a little before the first write that the crash loses.
Result<scenario::Story> story_of(const TraceCase& recorded, const CrashScene& scene);

}  // namespace nilsim::traces
