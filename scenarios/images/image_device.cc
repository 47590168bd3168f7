#include "scenarios/images/image_device.h"

#include <fcntl.h>
#include <sys/file.h>

#include <algorithm>

#include <fmt/format.h>

#include "scenarios/images/partitions.h"
#include "scenarios/images/signatures.h"

namespace nilsim::images {
namespace {

std::string list_offsets(BlockDevice& disk, const std::vector<Partition>& partitions) {
  std::vector<std::string> items;
  for (const auto& [offset, length] : partitions) {
    const auto contents = recognise(disk, offset);
    items.push_back(fmt::format("{} ({}, {} bytes)", offset,
                                contents ? contents->name : "unknown contents", length));
  }
  return fmt::format("{}", fmt::join(items, ", "));
}

Result<> require_whole(BlockDevice& device) {
  const format::Superblock primary = TRY(superblock_at(device, format::kPrimarySuperblockOffset));
  const uint64_t size = device.size_bytes();
  const bool has_secondary =
      size >= 4096 && superblock_at(device, format::secondary_superblock_offset(size));
  // Impossible sizes are damage, which is for the reader to report.
  if (has_secondary || primary.s_log_block_size > 6 || primary.s_blocks_per_segment == 0) return {};
  const uint64_t segment_bytes =
      (uint64_t{1024} << primary.s_log_block_size) * primary.s_blocks_per_segment;
  if (size >= primary.s_dev_size || size / segment_bytes >= primary.s_nsegments) return {};
  return fail(EINVAL, fmt::format("the volume is truncated: only {} of its {} bytes are there",
                                  size, primary.s_dev_size.get()));
}

// A volume that has lost its first superblock passes, as it may still have the second.
Result<> require_volume(BlockDevice& device, bool may_be_partitioned) {
  if (device.size_bytes() == 0) return fail(EINVAL, "not a NILFS2 volume: it is empty");
  if (const auto contents = recognise(device)) {
    switch (contents->kind) {
      case Contents::Kind::kNilfs2:
        return require_whole(device);
      case Contents::Kind::kForeign:
        return fail(EINVAL, fmt::format("not a NILFS2 volume: it holds {}", contents->name));
      case Contents::Kind::kCompressed:
        return fail(EINVAL,
                    fmt::format("it is compressed with {}; unpack it first", contents->name));
      case Contents::Kind::kVirtualDisk:
        return fail(EINVAL, fmt::format("it is a {} disk; convert it with qemu-img convert -O raw",
                                        contents->name));
    }
  }
  const std::vector<Partition> partitions = read_partitions(device);
  if (!may_be_partitioned || partitions.empty()) return {};
  return fail(EINVAL, "it is a partitioned disk; give --offset with one of: " +
                          list_offsets(device, partitions));
}

// The bytes from `offset` to the next start or end of a partition, or to the end of the disk.
uint64_t room_at(uint64_t offset, uint64_t disk_bytes, const std::vector<Partition>& partitions) {
  uint64_t end = disk_bytes;
  for (const Partition& partition : partitions) {
    for (const uint64_t edge : {partition.offset, partition.offset + partition.length}) {
      if (edge > offset) end = std::min(end, edge);
    }
  }
  return end - offset;
}

}  // namespace

Failure in_image(const std::filesystem::path& path, Error error) {
  error.message = fmt::format("{}: {}", path.string(), error.describe());
  return Failure(std::move(error));
}

Result<ImageDevice> ImageDevice::open_any(const ImageLocation& location, Access access,
                                          std::optional<uint64_t> length) {
  ImageDevice device(TRY(simdisk::ImageFile::open(location.path, access)));
  if (access == Access::kReadWrite) TRY(in_image(location.path, device.lock(location.path)));
  if (location.offset)
    TRY(in_image(location.path, device.narrow(*location.offset, access, length)));
  return device;
}

Result<ImageDevice> ImageDevice::open_volume(const ImageLocation& location, Access access) {
  ImageDevice device = TRY(open_any(location, access));
  TRY(in_image(location.path, require_volume(device, !location.offset)));
  return device;
}

Result<> ImageDevice::lock(const std::filesystem::path& path) {
  lock_ = TRY(Descriptor::adopt(::open(path.c_str(), O_RDONLY | O_CLOEXEC | O_NONBLOCK)));
  // Any other error means that the host's file system has no locks.
  const bool is_taken = ::flock(lock_.get(), LOCK_EX | LOCK_NB) != 0 && errno == EWOULDBLOCK;
  return is_taken ? fail(EBUSY, "another program has locked it") : Result<>();
}

Result<> ImageDevice::narrow(uint64_t offset, Access access, std::optional<uint64_t> length) {
  if (offset >= length_) {
    return fail(EINVAL, fmt::format("--offset is {}, but it has only {} bytes", offset, length_));
  }
  const std::vector<Partition> partitions = read_partitions(*this);
  const auto listed = std::ranges::find(partitions, offset, &Partition::offset);
  const auto superblock = superblock_at(*this, offset + format::kPrimarySuperblockOffset);
  const uint64_t room = room_at(offset, length_, partitions);
  if (listed != partitions.end()) {
    length = listed->length;
  } else if (!superblock && !partitions.empty()) {
    return fail(EINVAL, fmt::format("no partition starts at byte {}; give --offset with one of: {}",
                                    offset, list_offsets(*this, partitions)));
  } else if (superblock && !length) {
    length = superblock->s_dev_size;
  } else if (!length && access == Access::kReadWrite) {
    return fail(EINVAL, fmt::format("no partition table or superblock says where the volume at "
                                    "byte {} ends (mkfs takes --size)",
                                    offset));
  }
  start_ = offset;
  length_ = std::min(length.value_or(room), room);
  return {};
}

Result<> ImageDevice::require_inside(uint64_t offset, uint64_t length) const {
  if (offset <= length_ && length <= length_ - offset) return {};
  return fail(EIO, fmt::format("the volume ends at byte {}, before the {} bytes at {}", length_,
                               length, offset));
}

Result<Block> ImageDevice::read(uint64_t offset, size_t length) {
  TRY(require_inside(offset, length));
  return file_.read(start_ + offset, length);
}

Result<> ImageDevice::write(uint64_t offset, std::span<const Block> blocks, Durability durability) {
  uint64_t length = 0;
  for (const Block& block : blocks) length += block.size();
  TRY(require_inside(offset, length));
  return file_.write(start_ + offset, blocks, durability);
}

Result<> ImageDevice::discard(uint64_t offset, uint64_t length) {
  TRY(require_inside(offset, length));
  return file_.discard(start_ + offset, length);
}

}  // namespace nilsim::images
