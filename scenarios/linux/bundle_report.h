#pragma once

#include "scenarios/linux/bundle.h"

namespace nilsim::scenario {

// A mail to the driver's maintainers, as plain text that needs no knowledge of nilsim.
Result<std::string> bundle_report(const Evidence& evidence);

}  // namespace nilsim::scenario
