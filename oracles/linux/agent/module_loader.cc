#include "oracles/linux/agent/module_loader.h"

#include <fcntl.h>
#include <sys/syscall.h>
#include <unistd.h>

#include <cstring>
#include <set>

#include "oracles/linux/agent/system.h"

namespace nilsim::guest {

std::string load_modules(const std::filesystem::path& folder) {
  std::set<std::filesystem::path> modules;
  for (const std::filesystem::path& each : std::filesystem::directory_iterator(folder)) {
    if (each.extension() == ".ko") modules.insert(each);
  }
  std::string refusals;
  for (const std::filesystem::path& each : modules) {
    const Descriptor module = Descriptor::open(each, O_RDONLY);
    if (::syscall(SYS_finit_module, module.get(), "", 0) == 0 || errno == EEXIST) continue;
    const std::string reason = std::strerror(errno);
    const std::string name = each.filename();
    refusals.append("; it refused ").append(name.substr(name.find('-') + 1)).append(": " + reason);
  }
  return refusals;
}

}  // namespace nilsim::guest
