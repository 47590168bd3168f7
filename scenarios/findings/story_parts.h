// What the stories of runs and of recordings are both made of.
#pragma once

#include "engine/block_device.h"
#include "scenarios/findings/story.h"
#include "simdisk/crash_plan.h"

namespace nilsim::scenario {

// Names what a write holds, from its place and its first KiB.
std::string contents_of(uint64_t offset, Bytes head);

// Says what a crash did to one boot's requests, which end with the one in flight if there is one.
// The plan's events are their numbers.
void assign_fates(const std::vector<Story::Request*>& requests, const simdisk::CrashPlan& plan);

// Gives the story the segments of `disk` as recovery finds them, or else its first mount error.
void map_segments(BlockDevice& disk, const Protocol& protocol, Story& story);

}  // namespace nilsim::scenario
