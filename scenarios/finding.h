// Turns a failing case into what a user is shown and given.
#pragma once

#include "scenarios/shrink.h"

namespace nilsim::scenario {

// With no paths yet.
Result<Finding> describe(const Failing& failing);

// Writes NAME.case, and the crashed disk as NAME.img, in `directory`, which it makes if need be.
// A finding is worth more than its files, so an error is noted in it rather than returned.
void save(const Failing& failing, const std::filesystem::path& directory, const std::string& name,
          Finding& finding);

}  // namespace nilsim::scenario
