#include "oracles/linux/sparse_file.h"

#include <fcntl.h>
#include <sys/sendfile.h>
#include <unistd.h>

#include <algorithm>

namespace nilsim::guest {
namespace {

// Within the kernel: User Mode Linux is slow to fault a program's memory in.
bool copy_extent(int source, int target, FileLayout::Extent extent) {
  auto at = static_cast<off_t>(extent.offset);
  if (::lseek(target, at, SEEK_SET) < 0) return false;
  for (uint64_t left = extent.length; left > 0;) {
    const ssize_t count = ::sendfile(target, source, &at, left);
    if (count == 0) errno = ENODATA;
    if (count <= 0) return false;
    left -= count;
  }
  return true;
}

}  // namespace

std::optional<FileLayout> layout_of(const std::filesystem::path& path) {
  const int descriptor = ::open(path.c_str(), O_RDONLY | O_CLOEXEC);
  if (descriptor < 0) return std::nullopt;
  FileLayout layout{static_cast<uint64_t>(::lseek(descriptor, 0, SEEK_END))};
  for (off_t at = 0; (at = ::lseek(descriptor, at, SEEK_DATA)) >= 0;) {
    const off_t length = std::max<off_t>(::lseek(descriptor, at, SEEK_HOLE) - at, 1);
    layout.extents.push_back({static_cast<uint64_t>(at), static_cast<uint64_t>(length)});
    at += length;
  }
  // This is how the search for data says that there is no more.
  const bool is_complete = errno == ENXIO;
  ::close(descriptor);
  return is_complete ? std::optional(std::move(layout)) : std::nullopt;
}

bool copy_sparse(const std::filesystem::path& from, const FileLayout& layout,
                 const std::filesystem::path& to) {
  const int source = ::open(from.c_str(), O_RDONLY | O_CLOEXEC);
  if (source < 0) return false;
  const int target = ::open(to.c_str(), O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, 0666);
  bool is_copied = target >= 0 && ::ftruncate(target, static_cast<off_t>(layout.size)) == 0;
  for (const FileLayout::Extent& extent : layout.extents)
    is_copied = is_copied && copy_extent(source, target, extent);
  ::close(source);
  return target >= 0 && ::close(target) == 0 && is_copied;
}

}  // namespace nilsim::guest
