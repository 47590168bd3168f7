#pragma once

#include "scenarios/findings/shrink.h"
#include "scenarios/findings/story.h"

namespace nilsim::scenario {

// A result holds only its last boot, so the engine runs any earlier ones again.
Story story_of(const Failing& failing);

}  // namespace nilsim::scenario
