#pragma once

#include "scenarios/lab/comparison.h"

namespace nilsim::report {

// One page that needs no other file.
std::string comparison_html(const lab::Comparison& comparison);

}  // namespace nilsim::report
