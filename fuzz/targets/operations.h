// Turns bytes into a run with power cuts, so that coverage guides the crash search.
#pragma once

#include "scenarios/cases/case.h"

namespace nilsim::fuzz {

// The first step's bytes choose the volume and its options. In each of the others, one byte chooses
// a kind of operation and three its arguments, which for a power cut are its moment and its losses.
constexpr size_t kStepBytes = 4;
constexpr size_t kMostOperationBytes = 96 * kStepBytes;

// With the bug that $NILSIM_FUZZ_BUG names, if any.
scenario::Case case_of(std::string_view input);

void run_as_operations(std::string_view input);

}  // namespace nilsim::fuzz
