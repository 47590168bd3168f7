#include "oracles/linux/initramfs.h"

#include <sys/stat.h>

#include <fmt/core.h>

namespace nilsim::guest {
namespace {

void add_member(std::string& archive, const std::string& name, std::string_view contents) {
  const auto align = [&] { archive.resize((archive.size() + 3) / 4 * 4); };
  // Inode, mode, owner, group, links, time, size, four device numbers, the name's size, checksum.
  archive += fmt::format("070701{0:08X}{1:08X}{0:016X}{2:08X}{0:08X}{3:08X}{0:032X}{4:08X}{0:08X}",
                         0, S_IFREG | 0755, 1, contents.size(), name.size() + 1);
  archive.append(name).push_back('\0');
  align();
  archive += contents;
  align();
}

}  // namespace

std::string make_initramfs(const std::map<std::string, std::string>& files) {
  std::string archive;
  for (const auto& [name, contents] : files) add_member(archive, name, contents);
  add_member(archive, "TRAILER!!!", "");
  return archive;
}

}  // namespace nilsim::guest
