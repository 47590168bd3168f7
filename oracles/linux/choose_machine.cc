#include "oracles/linux/choose_machine.h"

#include "oracles/linux/qemu.h"
#include "oracles/linux/user_mode_linux.h"

namespace nilsim::guest {

OrReason<std::unique_ptr<Machine>> choose_machine(const std::string& kernel) {
  OrReason<Kernel> found = find_kernel(kernel);
  if (!found) return tl::unexpected(found.error());
  if (found->kind == Kernel::Kind::kUserMode)
    return std::make_unique<UserModeLinux>(std::move(*found));
  return Qemu::create(std::move(*found));
}

}  // namespace nilsim::guest
