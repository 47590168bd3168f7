#include "oracles/linux/user_mode_linux.h"

#include <deque>
#include <fstream>

#include <fmt/format.h>

#include "oracles/linux/process.h"
#include "workloads/text.h"

namespace nilsim::guest {
namespace {

namespace fs = std::filesystem;

std::string last_lines(const fs::path& path) {
  constexpr size_t kShown = 40;
  std::deque<std::string> lines;
  std::ifstream in(path);
  for (std::string line; std::getline(in, line);) {
    if (line.ends_with('\r')) line.pop_back();
    lines.push_back("\n  " + workload::printable(line));
    if (lines.size() > kShown) lines.pop_front();
  }
  return fmt::format("{}", fmt::join(lines, ""));
}

}  // namespace

UserModeLinux::UserModeLinux(fs::path kernel)
    : UserModeLinux(std::move(kernel), NILSIM_GUEST_AGENT) {}

OrReason<std::string> UserModeLinux::boot(const fs::path& folder,
                                          std::chrono::milliseconds limit) const {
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
  const OrReason<Process> kernel = Process::start(
      {{fs::absolute(kernel_), "mem=512M", "uml_dir=.", "quiet", "log_buf_len=1M", "con=null",
        "ssl=null", "con0=null,fd:1", "root=/dev/root", "rootfstype=hostfs", "rootflags=/", "ro",
        "init=/proc/self/cwd/agent", "NILSIM_MACHINE=uml"},
       folder,
       folder / "console"});
  if (!kernel) return tl::unexpected(kernel.error() + " (Debian package user-mode-linux)");
  const std::string ending =
      kernel->wait(limit).value_or(fmt::format("ran out of time after {} ms", limit.count()));
  return fmt::format("the kernel {}{}", ending, last_lines(folder / "console"));
}

}  // namespace nilsim::guest
