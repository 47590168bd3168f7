#pragma once

#include <algorithm>

#include "engine/format/superblock.h"
#include "engine/fs/mkfs.h"
#include "engine/fs/volume.h"
#include "simdisk/sim_clock.h"
#include "simdisk/sim_disk.h"

namespace nilsim {

// A new volume of 4 KiB blocks and 64 KiB segments, mounted on a simulated disk.
struct Mounted {
  static constexpr uint64_t kSegmentBytes = 65536;

  explicit Mounted(uint64_t segments = 64, const MountOptions& options = {})
      : disk(segments * kSegmentBytes + 4096, 4096), volume(format_and_mount(options)) {}

  Volume format_and_mount(const MountOptions& options) {
    must(mkfs(disk, clock, {.blocks_per_segment = 16}));
    return Volume::mount(disk, clock, options).value();
  }

  // Without an unmount before it, this is a crash that keeps every write.
  void mount_again(const MountOptions& options = {}) {
    volume = Volume::mount(disk, clock, options).value();
  }

  static Bytes bytes_of(const std::string& text) { return std::as_bytes(std::span(text)); }

  InodeNumber put(std::string_view path, const std::string& text) {
    const Result<InodeNumber> existing = volume.tree().resolve(path);
    const InodeNumber file = existing ? *existing : volume.create(path).value();
    must(volume.write(file, 0, bytes_of(text)));
    return file;
  }

  static std::string get(const Tree& tree, std::string_view path) {
    const InodeNumber file = tree.resolve(path).value();
    std::string text(tree.stat(file).value().size, '?');
    must(tree.read(file, 0, std::as_writable_bytes(std::span(text))));
    return text;
  }
  std::string get(std::string_view path) const { return get(volume.tree(), path); }

  VolumeStatus status() const { return volume.status().value(); }

  size_t flushes() const {
    return std::ranges::count(disk.trace().events, simdisk::Event::Kind::kFlush,
                              &simdisk::Event::kind);
  }

  void spoil(uint64_t offset) {
    const Block noise = BlockBuffer::copy_of(bytes_of(std::string(4096, '\x5A'))).block();
    must(disk.write(offset / 4096 * 4096, std::span(&noise, 1), Durability::kForced));
  }

  format::Superblock superblock_at(uint64_t offset) {
    return format::view<format::Superblock>(
        disk.read(offset, sizeof(format::Superblock)).value().bytes());
  }

  simdisk::SimDisk disk;
  simdisk::SimClock clock{{1'700'000'000}};
  Volume volume;
};

// 0 for success.
template <class T>
int errno_of(const Result<T>& result) {
  return result ? 0 : result.error().code;
}

}  // namespace nilsim
