// XFS images, in the packed form.
#pragma once

#include "fuzz/targets/target.h"

namespace nilsim::fuzz {

// Checks the image as it is, and again with every checksum made right.
void check_as_xfs(std::string_view input);

Inputs xfs_seeds();

// Gives a field in or near a structure a telling value. Changes to the packed bytes seldom reach a
// field that is zero.
std::string mutate_xfs(std::string_view input, workload::Random& random);

}  // namespace nilsim::fuzz
