#include "oracles/linux/user_mode_linux.h"

#include <fmt/core.h>

#include "oracles/linux/exchange.h"
#include "oracles/linux/guest_programs.h"
#include "oracles/linux/kernel_modules.h"

namespace nilsim::guest {

namespace fs = std::filesystem;

UserModeLinux::UserModeLinux() : kernel_(find_kernel("")), agent_(guest_agent()) {}

UserModeLinux::UserModeLinux(Kernel kernel) : UserModeLinux(std::move(kernel), guest_agent()) {}

OrReason<Process> UserModeLinux::start(const fs::path& folder) const {
  const OrReason<> staged =
      kernel_.and_then([&](const Kernel& kernel) { return stage_driver_modules(kernel, folder); });
  if (!staged) return tl::unexpected(staged.error());
  std::error_code error;
  const fs::path agent = fs::canonical(agent_, error);
  if (!error) fs::remove(folder / "agent", error);
  if (!error) fs::create_symlink(agent, folder / "agent", error);
  if (error) {
    return tl::unexpected(
        fmt::format("cannot use the agent {}: {}", agent_.string(), error.message()));
  }

  // A kernel's command line cannot quote every path, so it holds none of ours: the kernel starts in
  // the folder, and the host's /proc leads the guest there.
  return Process::start({{kernel_->image, "mem=512M", "uml_dir=.", "quiet", "log_buf_len=1M",
                          "oops=panic", "bdev_allow_write_mounted=1", "con=null", "ssl=null",
                          "con0=fd:0,fd:1", "root=/dev/root", "rootfstype=hostfs", "rootflags=/",
                          "ro", "init=/proc/self/cwd/agent", "NILSIM_MACHINE=uml"},
                         folder,
                         folder / kConsoleFile});
}

}  // namespace nilsim::guest
