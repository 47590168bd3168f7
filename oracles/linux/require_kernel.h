// For test programs that need a guest.
#pragma once

#include <cstdlib>
#include <iostream>

#include "oracles/linux/batch.h"
#include "oracles/linux/user_mode_linux.h"

namespace nilsim::guest {

inline bool is_switched_on(const char* variable) {
  const char* value = std::getenv(variable);
  return value != nullptr && std::string_view(value) == "1";
}

// A global fixture. Where no kernel boots, it ends the program as skipped, or as failed if
// NILSIM_REQUIRE_LINUX is 1.
struct RequireKernel {
  RequireKernel() {
    const OrReason<std::string> release = probe(UserModeLinux());
    if (release) {
      std::cout << "Linux " << *release << '\n' << std::flush;
      return;
    }
    constexpr int kSkipped = 77;
    const bool is_required = is_switched_on("NILSIM_REQUIRE_LINUX");
    std::cerr << (is_required ? "failed" : "skipped") << ": no Linux guest: " << release.error()
              << '\n';
    std::_Exit(is_required ? EXIT_FAILURE : kSkipped);
  }
};

}  // namespace nilsim::guest
