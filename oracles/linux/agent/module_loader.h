#pragma once

#include <filesystem>
#include <string>

namespace nilsim::guest {

// Loads the folder's .ko files in order of name. A kernel may have built in what it refuses, so
// refusals are only returned, each after a semicolon, for a message about what turns out missing.
std::string load_modules(const std::filesystem::path& folder);

}  // namespace nilsim::guest
