#include "bench/small_volume.h"

#include <algorithm>
#include <random>

#include "simdisk/sim_clock.h"

namespace nilsim::bench {

std::string FileSet::path(uint64_t file) { return "/file-" + std::to_string(file); }

std::vector<std::byte> FileSet::contents(uint64_t file) const {
  // The sizes are as 1 : 2 : 3 and so on.
  const auto bytes_before = [&](uint64_t n) {
    return total_bytes * n * (n + 1) / (count * (count + 1));
  };
  std::vector<std::byte> data(bytes_before(file + 1) - bytes_before(file));
  std::mt19937_64 random(file);
  std::ranges::generate(data, [&] { return static_cast<std::byte>(random()); });
  return data;
}

MkfsOptions small_geometry() {
  return {.block_size = kSmallBlockBytes, .blocks_per_segment = kSmallSegmentBlocks};
}

const Clock& still_clock() {
  static const simdisk::SimClock clock({1'700'000'000});
  return clock;
}

Result<> make_small_volume(BlockDevice& device, const FileSet& files) {
  TRY(mkfs(device, still_clock(), small_geometry()));
  Volume volume = TRY(Volume::mount(device, still_clock()));
  for (uint64_t file = 0; file < files.count; ++file) {
    const InodeNumber inode = TRY(volume.create(FileSet::path(file)));
    TRY(volume.write(inode, 0, files.contents(file)));
  }
  return volume.unmount();
}

}  // namespace nilsim::bench
