#include "simdisk/image_file.h"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <atomic>

#include <fmt/core.h>

namespace nilsim::simdisk {
namespace {

// Such a file vanishes with the program, however that ends. Not every host can make one.
int open_unnamed(const std::filesystem::path& folder) {
  if (::access("/proc/self/fd", X_OK) != 0) return -1;
  return ::open(folder.c_str(), O_RDWR | O_TMPFILE | O_CLOEXEC, 0666);
}

bool give_name(int descriptor, const std::filesystem::path& path) {
  const std::string link = fmt::format("/proc/self/fd/{}", descriptor);
  return ::linkat(AT_FDCWD, link.c_str(), AT_FDCWD, path.c_str(), AT_SYMLINK_FOLLOW) == 0;
}

}  // namespace

ImageFile::ImageFile(ImageFile&& other) noexcept
    : path_(std::move(other.path_)),
      descriptor_(std::exchange(other.descriptor_, -1)),
      size_bytes_(other.size_bytes_) {}

ImageFile::~ImageFile() {
  if (descriptor_ >= 0) ::close(descriptor_);
}

Failure ImageFile::failure(const char* action, int code) const {
  return fail(code,
              fmt::format("cannot {} {}: {}", action, path_.string(), Error{code}.describe()));
}

Result<ImageFile> ImageFile::open(const std::filesystem::path& path, Access access) {
  // O_NONBLOCK keeps a FIFO from hanging the open. O_EXCL refuses a block device that is mounted.
  const int mode = access == Access::kReadOnly ? O_RDONLY : O_RDWR | O_EXCL;
  ImageFile file(path, -1);
  file.descriptor_ = ::open(path.c_str(), mode | O_CLOEXEC | O_NONBLOCK);
  struct stat status{};
  if (file.descriptor_ < 0 || ::fstat(file.descriptor_, &status) != 0)
    return file.failure("open", errno);
  if (!S_ISREG(status.st_mode) && !S_ISBLK(status.st_mode)) {
    return fail(EINVAL, fmt::format("{} is not an image file or a block device", path.string()));
  }
  const off_t size = ::lseek(file.descriptor_, 0, SEEK_END);
  if (size < 0) return file.failure("measure", errno);
  file.size_bytes_ = size;
  return file;
}

Result<> ImageFile::create(const std::filesystem::path& path, uint64_t size_bytes,
                           const std::function<Result<>(ImageFile&)>& fill) {
  // Renaming over a link or a device would replace the name, not what it stands for.
  std::error_code ignored;
  const bool exists = std::filesystem::exists(path, ignored);
  if (exists && !std::filesystem::is_regular_file(path, ignored)) {
    return fail(EINVAL, fmt::format("cannot replace {}: it is not a regular file", path.string()));
  }
  const std::filesystem::path target = exists ? std::filesystem::canonical(path, ignored) : path;

  static std::atomic<uint64_t> serial = 0;
  const std::filesystem::path temporary =
      target.parent_path() / fmt::format(".nilsim-{}-{}.part", ::getpid(), serial++);
  ImageFile file(path, -1);
  file.descriptor_ = open_unnamed(target.has_parent_path() ? target.parent_path() : ".");
  const bool is_unnamed = file.descriptor_ >= 0;
  if (!is_unnamed)
    file.descriptor_ = ::open(temporary.c_str(), O_RDWR | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
  if (file.descriptor_ < 0) return file.failure("create", errno);
  file.size_bytes_ = size_bytes;
  Result<> result = [&]() -> Result<> {
    if (::ftruncate(file.descriptor_, static_cast<off_t>(size_bytes)) != 0) {
      return file.failure("size", errno);
    }
    TRY(fill(file));
    if (is_unnamed && !give_name(file.descriptor_, temporary)) return file.failure("create", errno);
    return ::rename(temporary.c_str(), target.c_str()) == 0 ? Result<>()
                                                            : file.failure("create", errno);
  }();
  if (!result) ::unlink(temporary.c_str());
  return result;
}

Result<Block> ImageFile::read(uint64_t offset, size_t length) {
  BlockBuffer buffer = BlockBuffer::zeroed(length);
  for (size_t done = 0; done < length;) {
    const ssize_t count = ::pread(descriptor_, &buffer.bytes()[done], length - done,
                                  static_cast<off_t>(offset + done));
    if (count < 0 && errno == EINTR) continue;
    if (count <= 0) return failure("read", count < 0 ? errno : EIO);
    done += count;
  }
  return buffer.block();
}

Result<> ImageFile::write(uint64_t offset, std::span<const Block> blocks, Durability durability) {
  for (const Block& block : blocks) {
    if (offset > size_bytes_ || block.size() > size_bytes_ - offset) return failure("write", EIO);
    for (Bytes rest = block.bytes(); !rest.empty();) {
      const ssize_t count =
          ::pwrite(descriptor_, rest.data(), rest.size(), static_cast<off_t>(offset));
      if (count < 0 && errno == EINTR) continue;
      if (count <= 0) return failure("write", count < 0 ? errno : EIO);
      rest = rest.subspan(count);
      offset += count;
    }
  }
  return durability == Durability::kForced ? flush() : Result<>();
}

Result<> ImageFile::flush() {
  return ::fdatasync(descriptor_) == 0 ? Result<>() : failure("flush", errno);
}

uint64_t ImageFile::next_data(uint64_t offset) const {
  const off_t found = ::lseek(descriptor_, static_cast<off_t>(offset), SEEK_DATA);
  if (found >= 0) return found;
  return errno == ENXIO ? std::max(offset, size_bytes_) : offset;
}

Result<> ImageFile::discard(uint64_t offset, uint64_t length) {
  const int status = ::fallocate(descriptor_, FALLOC_FL_PUNCH_HOLE | FALLOC_FL_KEEP_SIZE,
                                 static_cast<off_t>(offset), static_cast<off_t>(length));
  return status == 0 || errno == EOPNOTSUPP ? Result<>() : failure("discard in", errno);
}

Result<> save_image(BlockDevice& device, const std::filesystem::path& path) {
  constexpr uint64_t kStep = 4096;
  const auto* const sparse = dynamic_cast<const SparseDevice*>(&device);
  return ImageFile::create(path, device.size_bytes(), [&](ImageFile& file) -> Result<> {
    for (uint64_t offset = 0; offset < device.size_bytes(); offset += kStep) {
      const Block block = TRY(device.read(offset, std::min(kStep, device.size_bytes() - offset)));
      if (!is_all_zero(block.bytes())) {
        TRY(file.write(offset, std::span(&block, 1), Durability::kVolatile));
      } else if (sparse) {
        offset = sparse->next_data(offset + kStep) / kStep * kStep - kStep;
      }
    }
    return {};
  });
}

Result<> save_text(const std::filesystem::path& path, std::string_view text) {
  return ImageFile::create(path, text.size(), [&](ImageFile& file) {
    const Block bytes = BlockBuffer::copy_of(std::as_bytes(std::span(text))).block();
    return file.write(0, std::span(&bytes, 1), Durability::kVolatile);
  });
}

Result<> make_folder(const std::filesystem::path& path) {
  std::error_code error;
  std::filesystem::create_directories(path, error);
  if (!error) return {};
  return fail(error.value(), fmt::format("cannot create {}: {}", path.string(), error.message()));
}

}  // namespace nilsim::simdisk
