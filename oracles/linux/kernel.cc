#include "oracles/linux/kernel.h"

#include <algorithm>
#include <cstdlib>
#include <fstream>
#include <set>

#include <fmt/format.h>

namespace nilsim::guest {
namespace {

namespace fs = std::filesystem;

bool is_file(const fs::path& path) {
  std::error_code ignored;
  return fs::is_regular_file(path, ignored);
}

fs::path fetched_kernels() {
  const char* cache = std::getenv("XDG_CACHE_HOME");
  const char* home = std::getenv("HOME");
  return (cache && *cache != '\0' ? fs::path(cache) : fs::path(home ? home : "") / ".cache") /
         "nilsim/kernels";
}

OrReason<fs::path> image_in(const fs::path& folder) {
  std::vector<std::string> images;
  for (const char* name : {"linux", "arch/x86/boot/bzImage", "bzImage"}) {
    if (is_file(folder / name)) images.push_back(folder / name);
  }
  std::error_code ignored;
  for (const fs::path& each : fs::directory_iterator(folder / "boot", ignored)) {
    if (each.filename().string().starts_with("vmlinuz")) images.push_back(each);
  }
  if (images.size() == 1) return images.front();
  std::ranges::sort(images);
  return tl::unexpected(
      images.empty()
          ? folder.string() + " holds no kernel: no linux, arch/x86/boot/bzImage or boot/vmlinuz-*"
          : fmt::format("name one of the kernels {}", fmt::join(images, ", ")));
}

OrReason<fs::path> image_named(const std::string& name) {
  std::error_code error;
  if (name.empty()) {
    if (is_file(kDebianUserModeLinux)) return kDebianUserModeLinux;
    return tl::unexpected(fmt::format("there is no {}: install the Debian package user-mode-linux",
                                      kDebianUserModeLinux));
  }
  if (is_file(name)) return name;
  if (fs::is_directory(name, error)) return image_in(name);
  const bool is_version = std::ranges::count(name, '.') == 1 && name.front() != '.' &&
                          name.back() != '.' &&
                          name.find_first_not_of("0123456789.") == std::string::npos;
  if (!is_version) return tl::unexpected("there is no kernel at " + name);
  if (fs::is_directory(fetched_kernels() / name, error)) return image_in(fetched_kernels() / name);
  return tl::unexpected(fmt::format("Linux {0} is not in {1}: run 'ci/fetch-kernel {0}'", name,
                                    fetched_kernels().string()));
}

std::string word_at(std::string_view bytes, size_t offset) {
  const std::string_view rest = bytes.substr(std::min(offset, bytes.size()), 64);
  return std::string(rest.substr(0, rest.find_first_of(std::string_view(" \0", 2))));
}

// By its contents: running a file to ask it could run anything.
OrReason<Kernel> identify(const fs::path& image) {
  // What is loaded comes before any debugging information.
  constexpr uintmax_t kMostBytes = 256 << 20U;
  std::error_code error;
  std::string bytes(std::min(fs::file_size(image, error), kMostBytes), '\0');
  if (!std::ifstream(image, std::ios::binary).read(bytes.data(), std::ssize(bytes)))
    return tl::unexpected("cannot read " + image.string());

  // The x86 boot protocol's header points at the version.
  if (bytes.size() > 0x210 && bytes.compare(0x202, 4, "HdrS") == 0) {
    const size_t version =
        static_cast<uint8_t>(bytes[0x20E]) + size_t{256} * static_cast<uint8_t>(bytes[0x20F]);
    return Kernel{image, Kernel::Kind::kBzImage, word_at(bytes, 0x200 + version)};
  }
  constexpr std::string_view kBanner = "Linux version ";
  const size_t banner = bytes.starts_with("\177ELF") ? bytes.find(kBanner) : std::string::npos;
  if (banner == std::string::npos)
    return tl::unexpected(image.string() + " is neither a bzImage nor User Mode Linux");
  if (bytes.find("uml_dir=") == std::string::npos)
    return tl::unexpected(image.string() + " is a bare vmlinux: name its arch/x86/boot/bzImage");
  return Kernel{image, Kernel::Kind::kUserMode, word_at(bytes, banner + kBanner.size())};
}

// The top of its build tree, if it is in one.
fs::path tree_of(const Kernel& kernel) {
  const fs::path folder = kernel.image.parent_path();
  return folder.string().ends_with("/arch/x86/boot")
             ? folder.parent_path().parent_path().parent_path()
             : folder;
}

fs::path modules_of(const Kernel& kernel) {
  fs::path folder = kernel.image.parent_path();
  const fs::path installed = "lib/modules/" + kernel.release;
  const bool is_user_mode = kernel.kind == Kernel::Kind::kUserMode;
  for (const fs::path& place :
       {tree_of(kernel), folder / installed, folder.parent_path() / installed,
        folder.parent_path() / "usr" / installed,
        folder.parent_path() / "lib/uml/modules" / kernel.release}) {
    if (is_file(place / "modules.order")) return place;
  }
  if (is_file(folder / "nilfs2.ko")) return folder;
  const fs::path system =
      is_user_mode ? fs::path("/usr/lib/uml/modules") / kernel.release : "/" / installed;
  return is_file(system / "modules.order") ? system : folder;
}

OrReason<> check_configuration(const Kernel& kernel) {
  fs::path path = kernel.image.parent_path() / ("config-" + kernel.release);
  if (!is_file(path)) path = tree_of(kernel) / ".config";
  if (!is_file(path)) return {};
  std::set<std::string> lines;
  std::ifstream in(path);
  for (std::string line; std::getline(in, line);) lines.insert(line);

  std::vector<std::string> missing;
  const auto require = [&](std::initializer_list<const char*> names, bool may_be_module) {
    for (const char* name : names) {
      const std::string option = fmt::format("CONFIG_{}", name);
      if (lines.contains(option + "=y") || (may_be_module && lines.contains(option + "=m")))
        continue;
      missing.push_back(may_be_module ? option : option + "=y");
    }
  };
  require({"NILFS2_FS", "BLK_DEV_LOOP", "BLK_DEV_DM", "DM_LOG_WRITES"}, true);
  require({"BINFMT_ELF", "DEVTMPFS", "PROC_FS", "SYSFS", "TMPFS"}, false);
  if (kernel.kind == Kernel::Kind::kUserMode) {
    require({"HOSTFS"}, false);
  } else {
    require({"BLK_DEV_INITRD", "SERIAL_8250_CONSOLE"}, false);
    require({"VIRTIO_PCI", "NET_9P_VIRTIO", "9P_FS"}, true);
  }
  if (missing.empty()) return {};
  return tl::unexpected(fmt::format("{} lacks {}", path.string(), fmt::join(missing, ", ")));
}

}  // namespace

OrReason<Kernel> find_kernel(const std::string& name) {
  OrReason<Kernel> kernel =
      image_named(name).and_then([](const fs::path& image) { return identify(image); });
  if (!kernel) return kernel;
  std::error_code ignored;
  kernel->image = fs::canonical(kernel->image, ignored);
  kernel->modules = modules_of(*kernel);
  return check_configuration(*kernel).map([&] { return *kernel; });
}

}  // namespace nilsim::guest
