// Finds the programs of ours that run inside the guest.
#pragma once

#include <filesystem>

namespace nilsim::guest {

// Looks in $NILSIM_GUEST_DIR, in libexec/nilsim beside or above the running code, in the build tree
// and under the prefix that the build was configured for or /usr. If none has it, the first of
// those.
std::filesystem::path guest_agent();
std::filesystem::path guest_init();

}  // namespace nilsim::guest
