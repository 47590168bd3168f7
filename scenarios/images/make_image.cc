#include "scenarios/images/make_image.h"

#include <ctime>
#include <random>
#include <sstream>

#include <fmt/core.h>

#include "scenarios/images/partitions.h"
#include "scenarios/images/signatures.h"
#include "simdisk/sim_clock.h"
#include "workloads/text.h"

namespace nilsim::images {
namespace {

// File systems and partition tables keep their signatures this near one end or the other.
constexpr uint64_t kEndBytes = 1U << 20U;

void draw_identity(MkfsOptions& options) {
  std::random_device random;
  options.crc_seed = random();
  for (uint8_t& byte : options.uuid) byte = static_cast<uint8_t>(random());
  // A version 4 UUID.
  options.uuid[6] = (options.uuid[6] & 0x0FU) | 0x40U;
  options.uuid[8] = (options.uuid[8] & 0x3FU) | 0x80U;
}

// The offsets of those of the two ends that are not all zeros.
Result<std::vector<uint64_t>> ends_in_use(BlockDevice& device) {
  const uint64_t length = std::min(device.size_bytes(), kEndBytes);
  std::vector<uint64_t> ends;
  for (const uint64_t offset : {uint64_t{0}, device.size_bytes() - length}) {
    if (length > 0 && !is_all_zero(TRY(device.read(offset, length)).bytes()))
      ends.push_back(offset);
  }
  return ends;
}

Result<> require_unused(BlockDevice& device) {
  if (TRY(ends_in_use(device)).empty()) return {};
  std::string_view name = read_partitions(device).empty() ? "data" : "a partition table";
  if (const auto contents = recognise(device)) {
    const bool is_wrapper = contents->kind == Contents::Kind::kCompressed ||
                            contents->kind == Contents::Kind::kVirtualDisk;
    if (!is_wrapper) name = contents->name;
  }
  return fail(EEXIST, fmt::format("it already holds {}; give -f to overwrite it", name));
}

Result<> read_every_block(BlockDevice& device) {
  for (uint64_t offset = 0; offset < device.size_bytes(); offset += kEndBytes) {
    const auto read = device.read(offset, std::min(kEndBytes, device.size_bytes() - offset));
    if (!read) {
      return fail(EIO, fmt::format("there is a bad block in the MiB at byte {}: {}", offset,
                                   read.error().describe()));
    }
  }
  return {};
}

// A signature that stayed would make the device look like two file systems at once.
Result<> wipe(BlockDevice& device, bool skips_discard) {
  // A device may refuse to discard, which costs nothing but space.
  if (!skips_discard) std::ignore = device.discard(0, device.size_bytes());
  const Block zeros = BlockBuffer::zeroed(kEndBytes).block();
  const std::vector<uint64_t> ends = TRY(ends_in_use(device));
  for (const uint64_t offset : ends) {
    TRY(device.write(offset, std::span(&zeros, 1), Durability::kVolatile));
  }
  return {};
}

// Returns the size that the volume will have.
Result<uint64_t> check_request(ImageDevice* existing, bool is_partition,
                               const MakeImageOptions& options) {
  const uint64_t present = existing ? existing->size_bytes() : 0;
  const uint64_t size = options.size_bytes.value_or(present > 0 ? present : kDefaultImageBytes);
  if (is_partition && size != present) {
    return fail(EINVAL, fmt::format("--size is {}, but the partition has {} bytes", size, present));
  }
  if (existing && !options.force) TRY(require_unused(*existing));
  TRY(check_mkfs(size, options.mkfs));
  if (existing && options.scans_first) TRY(read_every_block(*existing));
  return size;
}

}  // namespace

Result<MadeImage> make_image(const ImageLocation& location, MakeImageOptions options) {
  std::error_code ignored;
  std::optional<ImageDevice> existing;
  if (location.offset || std::filesystem::exists(location.path, ignored)) {
    existing.emplace(
        TRY(ImageDevice::open_any(location, ImageDevice::Access::kReadWrite, options.size_bytes)));
  }
  const uint64_t size =
      TRY(in_image(location.path, check_request(existing ? &*existing : nullptr,
                                                location.offset.has_value(), options)));

  draw_identity(options.mkfs);
  MadeImage made{size, segments_made(size, options.mkfs), options.mkfs, !options.is_dry_run};
  if (options.is_dry_run) return made;

  const simdisk::SimClock clock({options.created_seconds.value_or(std::time(nullptr))});
  const auto format = [&](BlockDevice& device) { return mkfs(device, clock, options.mkfs); };
  if (existing && existing->size_bytes() == size) {
    TRY(wipe(*existing, options.skips_discard));
    TRY(format(*existing));
  } else {
    TRY(simdisk::ImageFile::create(location.path, size, format));
  }
  return made;
}

Result<bool> parse_features(const std::string& list) {
  constexpr std::array<std::string_view, 3> kKnown{"block_count", "^block_count", "none"};
  bool counts_blocks = false;
  std::istringstream words(list);
  for (std::string word; std::getline(words, word, ',');) {
    if (std::ranges::find(kKnown, word) == kKnown.end()) {
      return fail(EINVAL, workload::unknown_word("feature", word, kKnown));
    }
    counts_blocks = word == kKnown[0];
  }
  return counts_blocks;
}

}  // namespace nilsim::images
