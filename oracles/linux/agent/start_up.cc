#include "oracles/linux/agent/start_up.h"

#include <sys/mount.h>
#include <sys/reboot.h>
#include <sys/utsname.h>
#include <termios.h>
#include <unistd.h>

#include <cstdlib>
#include <fstream>

#include "oracles/linux/agent/module_loader.h"
#include "oracles/linux/agent/system.h"
#include "oracles/linux/exchange.h"

namespace nilsim::guest {
namespace {

namespace fs = std::filesystem;

void mount_new(const std::string& type, const char* place, const char* options = "",
               const char* source = "none") {
  fs::create_directories(place);
  const std::string action = "mount " + type;
  must(::mount(source, place, type.c_str(), 0, options), action);
}

bool has_file_system(const std::string& name) {
  std::ifstream known("/proc/filesystems");
  for (std::string word; known >> word;) {
    if (word == name) return true;
  }
  return false;
}

}  // namespace

bool is_in_qemu() {
  const char* machine = std::getenv("NILSIM_MACHINE");
  return machine != nullptr && std::string_view(machine) == "qemu";
}

void mount_folders() {
  // Some kernels mount it themselves.
  if (::mount("none", "/dev", "devtmpfs", 0, "") != 0 && errno != EBUSY)
    throw_errno("mount devtmpfs (CONFIG_DEVTMPFS)");
  mount_new("proc", "/proc");
  mount_new("sysfs", "/sys");
  mount_new("tmpfs", "/run");
  mount_new("tmpfs", "/dev/shm");
  fs::create_directory(kHostRoot);
  must(::mount("/", kHostRoot, nullptr, MS_BIND, nullptr), "bind the host's files");
  if (is_in_qemu()) {
    mount_new("9p", kSharedFolder, "trans=virtio,msize=512000", "shared");
  } else {
    // The host resolves this path, and to the host "self" is the kernel.
    mount_new("hostfs", kSharedFolder, "/proc/self/cwd/.");
  }
}

std::string load_drivers() {
  const std::string refusals = load_modules(fs::path(kSharedFolder) / kModulesFolder);
  std::string missing;
  if (!fs::exists("/sys/fs/nilfs2")) missing += " CONFIG_NILFS2_FS";
  if (!fs::exists("/dev/loop-control")) missing += " CONFIG_BLK_DEV_LOOP";
  if (missing.empty()) return "";
  return "Linux " + kernel_release() + " lacks these, or their modules were not found:" + missing +
         refusals;
}

std::string load_other_driver(const OtherDriver& driver) {
  if (has_file_system(driver.name)) return "";
  const std::string refusals = load_modules(fs::path(kSharedFolder) / modules_folder_of(driver));
  if (has_file_system(driver.name)) return "";
  return "Linux " + kernel_release() + " has no " + driver.name +
         " driver, or its module was not found" + refusals;
}

std::string kernel_release() {
  utsname names{};
  must(::uname(&names), "uname");
  return names.release;
}

void switch_off() {
  ::tcdrain(STDERR_FILENO);
  // QEMU ends at a restart, which unlike a power-off needs no ACPI.
  ::reboot(is_in_qemu() ? RB_AUTOBOOT : RB_POWER_OFF);
}

}  // namespace nilsim::guest
