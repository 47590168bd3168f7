#include "scenarios/images/make_image.h"

#include <ctime>
#include <random>

#include "scenarios/images/open_image.h"

namespace nilsim::images {
namespace {

using simdisk::ImageFile;

void draw_identity(MkfsOptions& options) {
  std::random_device random;
  options.crc_seed = random();
  for (uint8_t& byte : options.uuid) byte = static_cast<uint8_t>(random());
  // A version 4 UUID.
  options.uuid[6] = (options.uuid[6] & 0x0FU) | 0x40U;
  options.uuid[8] = (options.uuid[8] & 0x3FU) | 0x80U;
}

// File systems and partition tables keep their signatures near one end or the other.
Result<bool> holds_data(BlockDevice& device) {
  const uint64_t length = std::min<uint64_t>(device.size_bytes(), 1U << 20U);
  return !is_all_zero(TRY(device.read(0, length)).bytes()) ||
         !is_all_zero(TRY(device.read(device.size_bytes() - length, length)).bytes());
}

}  // namespace

Result<uint64_t> make_image(const std::filesystem::path& path, MakeImageOptions options) {
  draw_identity(options.mkfs);
  const simdisk::SimClock clock({std::time(nullptr)});
  const auto format = [&](ImageFile& file) { return mkfs(file, clock, options.mkfs); };

  std::error_code ignored;
  std::optional<ImageFile> existing;
  if (std::filesystem::exists(path, ignored)) {
    existing.emplace(TRY(ImageFile::open(path, ImageFile::Access::kReadWrite)));
    if (!options.force && TRY(holds_data(*existing))) {
      return in_image(path, {EEXIST, "it already holds data; give -f to overwrite it"});
    }
  }
  const uint64_t present = existing ? existing->size_bytes() : 0;
  const uint64_t size = options.size_bytes.value_or(present > 0 ? present : kDefaultImageBytes);
  if (const Result<> fits = check_mkfs(size, options.mkfs); !fits)
    return in_image(path, fits.error());
  TRY(size == present ? format(*existing) : ImageFile::create(path, size, format));
  return size;
}

}  // namespace nilsim::images
