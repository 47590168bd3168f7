#pragma once

#include <string_view>

namespace nilsim::fuzz {

// As `trace show` lists a dm-log-writes log, and as `trace check` cuts it into flush intervals over
// the base image of the seeds.
void read_as_write_log(std::string_view input);

}  // namespace nilsim::fuzz
