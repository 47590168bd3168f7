#include "oracles/linux/choose_machine.h"

#include "oracles/linux/user_mode_linux.h"

namespace nilsim::guest {

OrReason<std::unique_ptr<Machine>> choose_machine(const std::string& kernel) {
  if (kernel.empty()) return std::make_unique<UserModeLinux>();
  std::error_code error;
  if (!std::filesystem::is_regular_file(kernel, error))
    return tl::unexpected("there is no kernel at " + kernel);
  return std::make_unique<UserModeLinux>(kernel);
}

}  // namespace nilsim::guest
