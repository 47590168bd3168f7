// Finds a kernel's files from what a user names (docs/reference/kernels.md).
#pragma once

#include "oracles/linux/process.h"

namespace nilsim::guest {

constexpr const char* kDebianUserModeLinux = "/usr/bin/linux.uml";

struct Kernel {
  enum class Kind { kUserMode, kBzImage };

  std::filesystem::path image;
  Kind kind = Kind::kUserMode;
  std::string release{};

  // Where its modules.order is, or else the image's folder.
  std::filesystem::path modules{};
};

// Takes an image, a build tree, an unpacked package, or a version that ci/fetch-kernel has fetched.
// Empty is Debian's User Mode Linux. If the kernel's configuration is there, it is checked.
OrReason<Kernel> find_kernel(const std::string& name);

}  // namespace nilsim::guest
