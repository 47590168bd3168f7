#pragma once

#include <map>
#include <string>

namespace nilsim::guest {

// An archive in cpio's "newc" form, with executable files at its top, by name.
std::string make_initramfs(const std::map<std::string, std::string>& files);

}  // namespace nilsim::guest
