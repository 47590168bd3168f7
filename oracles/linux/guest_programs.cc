#include "oracles/linux/guest_programs.h"

#include <dlfcn.h>

#include <algorithm>
#include <cstdlib>
#include <vector>

namespace nilsim::guest {
namespace {

namespace fs = std::filesystem;

// The Python module's folder, or else the program's.
fs::path folder_of_this_code() {
  Dl_info info{};
  const bool is_module = dladdr(reinterpret_cast<void*>(&guest_agent), &info) != 0 &&
                         std::string_view(info.dli_fname).ends_with(".so");
  std::error_code ignored;
  return fs::canonical(is_module ? info.dli_fname : "/proc/self/exe", ignored).parent_path();
}

fs::path find_guest_program(const char* name) {
  std::vector<fs::path> folders;
  if (const char* chosen = std::getenv("NILSIM_GUEST_DIR")) folders.emplace_back(chosen);
  // From lib/python3.N/dist-packages/nilsim, the prefix is so far up.
  constexpr int kMostLevels = 4;
  fs::path above = folder_of_this_code();
  for (int level = 0; level <= kMostLevels; ++level, above = above.parent_path())
    folders.push_back(above / "libexec/nilsim");
  folders.insert(folders.end(),
                 {NILSIM_BUILT_GUEST_DIR, NILSIM_INSTALLED_GUEST_DIR, "/usr/libexec/nilsim"});
  const auto found = std::ranges::find_if(folders, [&](const fs::path& folder) {
    std::error_code ignored;
    return fs::exists(folder / name, ignored);
  });
  return fs::absolute((found == folders.end() ? folders.front() : *found) / name);
}

}  // namespace

fs::path guest_agent() { return find_guest_program("nilsim-guest-agent"); }
fs::path guest_init() { return find_guest_program("nilsim-guest-init"); }

}  // namespace nilsim::guest
