#pragma once

#include "oracles/linux/exchange.h"

namespace nilsim::guest {

// Runs one job on the files in the folder that is shared with the host.
Reply run_request(const Request& request, const std::filesystem::path& folder);

}  // namespace nilsim::guest
