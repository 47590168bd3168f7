#pragma once

#include "scenarios/linux/on_driver.h"

namespace nilsim::scenario {

// For a retrial that confirmed its finding. `finding` describes the driver's own run.
Result<> write_bundle(const Retrial& retrial, const Finding& finding,
                      const std::filesystem::path& folder);

}  // namespace nilsim::scenario
