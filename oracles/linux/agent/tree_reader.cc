#include "oracles/linux/agent/tree_reader.h"

#include <dirent.h>
#include <fcntl.h>
#include <linux/fiemap.h>
#include <linux/fs.h>
#include <sys/ioctl.h>
#include <sys/sysmacros.h>
#include <unistd.h>

#include <array>
#include <system_error>

#include <climits>

#include "workloads/text.h"

namespace nilsim::guest {
namespace {

model::Time time_of(const timespec& time) {
  return {time.tv_sec, static_cast<uint32_t>(time.tv_nsec)};
}

class Lister {
 public:
  model::Listing list(const Descriptor& root) {
    try {
      add(root, "/");
    } catch (const std::system_error& error) {
      const std::string_view what = error.what();
      throw_error(error.code().value(), workload::escape(current_) + ": " +
                                            std::string(what.substr(0, what.rfind(": "))));
    }
    return std::move(listing_);
  }

 private:
  void add(const Descriptor& file, const std::string& path) {
    model::Entry& entry = listing_.emplace_back(read_entry(file));
    entry.path = path;
    if (S_ISREG(entry.attributes.mode)) add_contents(file.reopen(O_RDONLY), entry);
    if (!S_ISDIR(entry.attributes.mode)) return;
    for (const std::string& name : read_names(file)) {
      current_ = model::join_path(path, name);
      add({::openat(file.get(), name.c_str(), O_PATH | O_NOFOLLOW), "look up"},
          std::string(current_));
    }
  }

  // Where the next data may be. Only of a large file is the driver's word taken for that.
  static uint64_t past_hole(const Descriptor& file, uint64_t offset, uint64_t size) {
    constexpr uint64_t kLargestReadWhole = uint64_t{64} << 20U;
    if (size <= kLargestReadWhole || offset >= size) return offset;
    const off_t data = ::lseek(file.get(), static_cast<off_t>(offset), SEEK_DATA);
    if (data < 0 && errno == ENXIO) return size;
    return must(data, "seek data") / model::kChunkBytes * model::kChunkBytes;
  }

  void add_contents(const Descriptor& file, model::Entry& entry) {
    entry.chunks.emplace();
    const uint64_t size = entry.attributes.size;
    for (uint64_t offset = 0; (offset = past_hole(file, offset, size)) < size;
         offset += buffer_.size()) {
      const uint64_t length = std::min<uint64_t>(buffer_.size(), size - offset);
      model::add_contents(entry, offset, read_bytes(file, offset, {buffer_.data(), length}));
    }
  }

  model::Listing listing_;
  std::string current_ = "/";
  std::vector<std::byte> buffer_ = std::vector<std::byte>(64 * model::kChunkBytes);
};

}  // namespace

uint32_t read_flags(const Descriptor& file) {
  uint32_t flags = 0;
  must(::ioctl(file.get(), FS_IOC_GETFLAGS, &flags), "get the flags");
  return flags;
}

model::Entry read_entry(const Descriptor& file) {
  const struct stat status = file.status();
  model::Entry entry{"",
                     {.mode = status.st_mode,
                      .links = static_cast<uint32_t>(status.st_nlink),
                      .uid = status.st_uid,
                      .gid = status.st_gid,
                      .major = major(status.st_rdev),
                      .minor = minor(status.st_rdev),
                      .size = S_ISDIR(status.st_mode) ? 0 : static_cast<uint64_t>(status.st_size),
                      .modified = time_of(status.st_mtim),
                      .changed = time_of(status.st_ctim)}};
  entry.inode = status.st_ino;
  if (S_ISREG(status.st_mode) || S_ISDIR(status.st_mode))
    entry.attributes.flags = read_flags(file.reopen(O_RDONLY)) & workload::kAllFlags;
  if (S_ISLNK(status.st_mode)) {
    entry.target.resize(PATH_MAX);
    entry.target.resize(
        must(::readlinkat(file.get(), "", entry.target.data(), PATH_MAX), "readlink"));
  }
  return entry;
}

std::vector<std::string> read_names(const Descriptor& directory) {
  const Descriptor opened = directory.reopen(O_RDONLY | O_DIRECTORY);
  std::vector<std::string> names;
  alignas(dirent64) std::array<char, 4096> records{};
  for (;;) {
    const ssize_t length = ::getdents64(opened.get(), records.data(), records.size());
    // POSIX has a deleted directory read as empty, and readdir(3) hides this error too.
    if (length < 0 && errno == ENOENT && opened.status().st_nlink == 0) return names;
    if (must(length, "read the directory") == 0) return names;
    for (ssize_t at = 0; at < length;) {
      const auto* record = reinterpret_cast<const dirent64*>(&records.at(at));
      const std::string_view name = record->d_name;
      if (name != "." && name != "..") names.emplace_back(name);
      at += record->d_reclen;
    }
  }
}

std::span<const std::byte> read_bytes(const Descriptor& file, uint64_t offset,
                                      std::span<std::byte> bytes) {
  size_t done = 0;
  ssize_t count = 0;
  do {
    count = ::pread(file.get(), bytes.data() + done, bytes.size() - done,
                    static_cast<off_t>(offset + done));
    done += must(count, "read");
  } while (count > 0 && done < bytes.size());
  return bytes.first(done);
}

uint64_t hash_through_extents(const Descriptor& file, const std::string& device) {
  // What the device has cached is older than what the driver wrote.
  const Descriptor disk = Descriptor::open(device, O_RDONLY | O_DIRECT);
  alignas(4096) std::array<std::byte, model::kChunkBytes> chunk{};
  model::Entry entry;
  for (uint64_t offset = 0;;) {
    alignas(fiemap) std::array<std::byte, sizeof(fiemap) + sizeof(fiemap_extent)> request{};
    auto* map = reinterpret_cast<fiemap*>(request.data());
    map->fm_start = offset;
    map->fm_length = FIEMAP_MAX_OFFSET - offset;
    // Without this, a block that was overwritten in memory is reported at its old address.
    map->fm_flags = FIEMAP_FLAG_SYNC;
    map->fm_extent_count = 1;
    must(::ioctl(file.get(), FS_IOC_FIEMAP, map), "fiemap");
    if (map->fm_mapped_extents == 0) return entry.contents;
    const auto& extent = *reinterpret_cast<const fiemap_extent*>(&request[sizeof(fiemap)]);
    const bool is_written = (extent.fe_flags & FIEMAP_EXTENT_DELALLOC) == 0;
    for (uint64_t at = 0; at < extent.fe_length; at += chunk.size()) {
      model::add_contents(entry, extent.fe_logical + at,
                          is_written ? read_bytes(disk, extent.fe_physical + at, chunk)
                                     : read_bytes(file, extent.fe_logical + at, chunk));
    }
    offset = extent.fe_logical + extent.fe_length;
  }
}

model::Listing read_listing(const Descriptor& root) { return Lister().list(root); }

}  // namespace nilsim::guest
