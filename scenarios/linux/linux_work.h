#pragma once

#include "scenarios/linux/round_trip.h"

namespace nilsim::scenario {

// What Linux does on a round trip. It looks first and last. In between it deletes, truncates,
// overwrites and creates, and cleans until none of our segments is left. The writes are sized to
// the room, but a volume that snapshots fill may refuse them.
guest::Job linux_work(const Specimen& specimen);

}  // namespace nilsim::scenario
