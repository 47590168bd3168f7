#pragma once

#include "scenarios/images/overview.h"

namespace nilsim::report {

// One page that needs no other file, and whose size does not grow with the volume's.
std::string image_html(const images::ImageOverview& overview, std::string_view path);

}  // namespace nilsim::report
