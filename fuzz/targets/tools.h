#pragma once

#include <string_view>

namespace nilsim::fuzz {

// Does with a packed image what each `nilsim image` command that only reads does, reports included,
// and loads it as `run --image` does. `extract` stops short of the host's file system.
void use_image_tools(std::string_view input);

}  // namespace nilsim::fuzz
