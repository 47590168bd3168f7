// System calls are dear in User Mode Linux. Mount and read_listing() make more than a round needs,
// which would flatter whatever is compared with it.
#include "oracles/linux/agent/timed_rounds.h"

#include <dirent.h>
#include <fcntl.h>
#include <linux/fs.h>
#include <sys/ioctl.h>
#include <sys/mount.h>
#include <unistd.h>

#include <array>
#include <chrono>
#include <filesystem>
#include <fstream>
#include <sstream>

#include "oracles/linux/agent/system.h"

namespace nilsim::guest {
namespace {

uint64_t bytes_read_from(const std::filesystem::path& device) {
  constexpr uint64_t kSectorBytes = 512;
  std::ifstream table("/proc/diskstats");
  for (std::string line; std::getline(table, line);) {
    std::string skipped;
    std::string name;
    uint64_t sectors = 0;
    std::istringstream(line) >> skipped >> skipped >> name >> skipped >> skipped >> sectors;
    if (name == device.filename()) return sectors * kSectorBytes;
  }
  throw std::runtime_error("the kernel has no statistics for " + device.string());
}

void read_whole_file(const Descriptor& file, std::span<std::byte> buffer, Timing& timing) {
  model::Entry entry;
  uint64_t offset = 0;
  for (size_t count = buffer.size(); count == buffer.size(); offset += count) {
    count = must(::read(file.get(), buffer.data(), buffer.size()), "read");
    model::add_contents(entry, offset, buffer.first(count));
  }
  ++timing.files;
  timing.file_bytes += offset;
  timing.contents += entry.contents;
}

void read_every_file(const Descriptor& directory, std::span<std::byte> buffer, Timing& timing) {
  alignas(dirent64) std::array<char, 4096> records{};
  while (const ssize_t length = must(::getdents64(directory.get(), records.data(), records.size()),
                                     "read the directory")) {
    for (ssize_t at = 0; at < length;) {
      const auto* record = reinterpret_cast<const dirent64*>(&records.at(at));
      at += record->d_reclen;
      const std::string_view name = record->d_name;
      if (name == "." || name == "..") continue;
      const auto open = [&] {
        return Descriptor(::openat(directory.get(), record->d_name, O_RDONLY), "open");
      };
      if (record->d_type == DT_REG) read_whole_file(open(), buffer, timing);
      if (record->d_type == DT_DIR) read_every_file(open(), buffer, timing);
    }
  }
}

}  // namespace

Timing time_rounds(const std::string& device, uint64_t rounds) {
  constexpr const char* kPlace = "/run/timed";
  std::filesystem::create_directory(kPlace);
  const Descriptor disk = Descriptor::open(device, O_RDONLY);
  std::vector<std::byte> buffer(256 * model::kChunkBytes);

  Timing timing;
  const uint64_t read_before = bytes_read_from(device);
  const auto start = std::chrono::steady_clock::now();
  for (uint64_t round = 0; round < rounds; ++round) {
    must(::mount(device.c_str(), kPlace, "nilfs2", MS_NOATIME | MS_NODEV, ""), "mount");
    read_every_file(Descriptor::open(kPlace, O_RDONLY | O_DIRECTORY), buffer, timing);
    must(::umount(kPlace), "unmount");
    // A crash tester's next disk would have other contents.
    must(::ioctl(disk.get(), BLKFLSBUF), "drop the device's cache");
  }
  timing.seconds = std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
  timing.device_bytes = bytes_read_from(device) - read_before;
  return timing;
}

}  // namespace nilsim::guest
