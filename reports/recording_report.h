// What 'trace record' says when it is done.
#pragma once

#include "scenarios/linux/record.h"

namespace nilsim::report {

// `program` is how the user called nilsim.
std::string recording_text(const scenario::Recording& recording, const std::string& program);
std::string recording_json(const scenario::Recording& recording);

}  // namespace nilsim::report
