#include "oracles/linux/agent/start_up.h"

#include <fcntl.h>
#include <sys/mount.h>
#include <sys/syscall.h>
#include <sys/utsname.h>
#include <unistd.h>

#include "oracles/linux/agent/system.h"

namespace nilsim::guest {
namespace {

void mount_new(const std::string& type, const char* place, const char* options = "") {
  std::filesystem::create_directories(place);
  const std::string action = "mount " + type;
  must(::mount("none", place, type.c_str(), 0, options), action);
}

}  // namespace

std::string kernel_release() {
  utsname names{};
  must(::uname(&names), "uname");
  return names.release;
}

std::filesystem::path start_up_user_mode_linux() {
  mount_new("proc", "/proc");
  mount_new("sysfs", "/sys");
  mount_new("tmpfs", "/run");
  mount_new("tmpfs", "/dev/shm");
  // The host resolves this path, and to the host "self" is the kernel.
  mount_new("hostfs", "/run/host", "/proc/self/cwd/.");

  const std::string modules = "/usr/lib/uml/modules/" + kernel_release() + "/kernel/";
  for (const char* name : {"drivers/block/loop.ko", "fs/nilfs2/nilfs2.ko", "drivers/md/dm-mod.ko",
                           "drivers/md/dm-log-writes.ko"}) {
    const Descriptor module = Descriptor::open(modules + name, O_RDONLY);
    must(::syscall(SYS_finit_module, module.get(), "", 0), name);
  }
  return "/run/host";
}

}  // namespace nilsim::guest
