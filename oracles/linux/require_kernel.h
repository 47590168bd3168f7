// For test programs that need a guest.
#pragma once

#include <cstdlib>
#include <iostream>

#include "oracles/linux/batch.h"
#include "oracles/linux/choose_machine.h"

namespace nilsim::guest {

inline bool is_switched_on(const char* variable) {
  const char* value = std::getenv(variable);
  return value != nullptr && std::string_view(value) == "1";
}

// NILSIM_TEST_KERNEL takes what --kernel takes.
inline const OrReason<std::unique_ptr<Machine>>& chosen_test_machine() {
  const char* kernel = std::getenv("NILSIM_TEST_KERNEL");
  static const auto machine = choose_machine(kernel ? kernel : "");
  return machine;
}

// For the tests that run after RequireKernel.
inline const Machine& test_machine() { return *chosen_test_machine().value(); }

// A global fixture. Where no kernel boots, it ends the program as skipped, or as failed if
// NILSIM_REQUIRE_LINUX is 1.
struct RequireKernel {
  RequireKernel() {
    const OrReason<std::string> release =
        chosen_test_machine().and_then([](const auto& machine) { return probe(*machine); });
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
