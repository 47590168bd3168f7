// A comparison of cleaner policies, for terminals and for machines.
#pragma once

#include "scenarios/lab/comparison.h"

namespace nilsim::report {

// A ranked table for each workload and utilisation.
std::string comparison_text(const lab::Comparison& comparison);

std::string comparison_json(const lab::Comparison& comparison);
std::string comparison_csv(const lab::Comparison& comparison);

// A case for each row; one that ran out of space is skipped.
std::string comparison_junit(const lab::Comparison& comparison);

}  // namespace nilsim::report
