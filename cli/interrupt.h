// Ctrl-C, for commands that stop at the next good moment and say how far they came.
#pragma once

#include "cli/command.h"

namespace nilsim::cli {

// A second Ctrl-C ends the program at once.
void catch_interrupt();
bool is_interrupted();

// Interrupted work must not pass for work that found nothing, so then this ends the program as the
// signal would have.
Exit unless_interrupted(Exit exit);

}  // namespace nilsim::cli
