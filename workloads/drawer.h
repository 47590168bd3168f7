// The two halves of the generator that fill in an operation's arguments.
#pragma once

#include "workloads/generator.h"

namespace nilsim::workload {

// Calls that must fail are worth testing too.
inline bool is_mistake(Random& random) { return random.one_in(25); }

// Each leaves alone the kinds that are the other's.
void draw_file_arguments(Operation& operation, Random& random, const Style& style,
                         const World& world, const Operation* previous);
void draw_volume_arguments(Operation& operation, Random& random, const Style& style,
                           const World& world);

}  // namespace nilsim::workload
