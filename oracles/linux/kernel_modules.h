#pragma once

#include "oracles/linux/job.h"
#include "oracles/linux/kernel.h"

namespace nilsim::guest {

// Fills a new folder with these modules and all that they depend on, uncompressed, under names that
// sort in the order of loading. One that is not found is taken to be built in: the guest can tell.
OrReason<> stage_modules(const Kernel& kernel, const std::vector<std::string>& names,
                         const std::filesystem::path& folder);

// Those that the agent loads from the shared folder.
OrReason<> stage_driver_modules(const Kernel& kernel, const std::filesystem::path& shared_folder);

// Does nothing if they are there already.
OrReason<> stage_other_driver(const Kernel& kernel, const OtherDriver& driver,
                              const std::filesystem::path& shared_folder);

}  // namespace nilsim::guest
