// The targets that mount a packed image, change it, clean it and mount it again. What the checker
// passed before, it must pass afterwards, with the same snapshots.
#pragma once

#include <string_view>

namespace nilsim::fuzz {

void change_maps(std::string_view input);
void change_directories(std::string_view input);
void change_anything(std::string_view input);

}  // namespace nilsim::fuzz
