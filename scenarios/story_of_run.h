#pragma once

#include "scenarios/shrink.h"
#include "scenarios/story.h"

namespace nilsim::scenario {

// A result holds only its last boot, so the engine runs any earlier ones again.
Story story_of(const Failing& failing);

}  // namespace nilsim::scenario
