// The first process under QEMU. It is static, since the host's libraries are out of reach until it
// has mounted them. Then it becomes the agent.
#include <sys/mount.h>
#include <sys/reboot.h>
#include <termios.h>
#include <unistd.h>

#include <cstdio>
#include <cstdlib>
#include <fstream>

#include "oracles/linux/agent/module_loader.h"
#include "oracles/linux/agent/system.h"

namespace nilsim::guest {
namespace {

void become_agent() {
  std::string agent;
  std::getline(std::ifstream("/agent-path"), agent, '\0');
  const std::string action =
      "mount the host's files (CONFIG_VIRTIO_PCI, CONFIG_NET_9P_VIRTIO and CONFIG_9P_FS, built in "
      "or as modules" +
      load_modules("/") + ")";
  std::filesystem::create_directory("/host");
  must(::mount("root", "/host", "9p", MS_RDONLY, "trans=virtio,msize=512000,cache=mmap"), action);
  must(::chdir("/host"), "enter the host's files");
  must(::mount(".", "/", nullptr, MS_MOVE, nullptr), "move the root");
  must(::chroot("."), "change the root");
  must(::execl(agent.c_str(), agent.c_str(), nullptr), agent);
}

}  // namespace
}  // namespace nilsim::guest

int main() {
  if (::getpid() != 1 || !std::getenv("NILSIM_MACHINE")) {
    std::fputs("This program runs only inside the guests that nilsim boots.\n", stderr);
    return 2;
  }
  try {
    nilsim::guest::become_agent();
  } catch (const std::exception& error) {
    std::fprintf(stderr, "init: %s\n", error.what());
  }
  ::tcdrain(STDERR_FILENO);
  return ::reboot(RB_AUTOBOOT);
}
