#pragma once

#include <memory>

#include "oracles/linux/machine.h"

namespace nilsim::guest {

// From the text of --kernel (docs/reference/kernels.md). Empty is Debian's User Mode Linux. Nothing
// is booted.
OrReason<std::unique_ptr<Machine>> choose_machine(const std::string& kernel);

}  // namespace nilsim::guest
