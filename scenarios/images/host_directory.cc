#include "scenarios/images/host_directory.h"

#include <fcntl.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>

#include <array>

namespace nilsim::images {
namespace {

constexpr int kDirectoryFlags = O_PATH | O_DIRECTORY | O_CLOEXEC;

Result<const char*> plain(const std::string& name) {
  if (!is_plain_name(name)) return fail(EINVAL, "no file can have this name");
  return name.c_str();
}

}  // namespace

bool is_plain_name(std::string_view name) {
  return !name.empty() && name != "." && name != ".." &&
         name.find_first_of(std::string_view("/\0", 2)) == std::string_view::npos;
}

Result<HostDirectory> HostDirectory::open(const std::filesystem::path& path) {
  return HostDirectory(TRY(Descriptor::adopt(::open(path.c_str(), kDirectoryFlags))));
}

Result<HostDirectory> HostDirectory::descend(std::string_view path) const {
  Descriptor at = TRY(Descriptor::adopt(::openat(descriptor_.get(), ".", kDirectoryFlags)));
  while (!path.empty()) {
    const std::string name(path.substr(1, path.find('/', 1) - 1));
    at = TRY(Descriptor::adopt(::openat(at.get(), TRY(plain(name)), kDirectoryFlags | O_NOFOLLOW)));
    path.remove_prefix(1 + name.size());
  }
  return HostDirectory(std::move(at));
}

Result<> HostDirectory::make_directory(const std::string& name) const {
  return system_call(::mkdirat(descriptor_.get(), TRY(plain(name)), S_IRWXU));
}

Result<Descriptor> HostDirectory::make_file(const std::string& name) const {
  constexpr int kFlags = O_WRONLY | O_CREAT | O_EXCL | O_NOFOLLOW | O_CLOEXEC;
  return Descriptor::adopt(
      ::openat(descriptor_.get(), TRY(plain(name)), kFlags, S_IRUSR | S_IWUSR));
}

Result<> HostDirectory::remove_file(const std::string& name) const {
  return system_call(::unlinkat(descriptor_.get(), TRY(plain(name)), 0));
}

Result<> HostDirectory::make_symlink(const std::string& name, const std::string& target) const {
  if (target.find('\0') != std::string::npos) return damage("the link's target has a zero byte");
  return system_call(::symlinkat(target.c_str(), descriptor_.get(), TRY(plain(name))));
}

Result<> HostDirectory::make_node(const std::string& name, const FileStatus& status) const {
  return system_call(::mknodat(descriptor_.get(), TRY(plain(name)), status.mode & S_IFMT,
                               makedev(status.device.major, status.device.minor)));
}

Result<> HostDirectory::make_link(const std::string& name, const HostDirectory& from,
                                  const std::string& from_name) const {
  return system_call(::linkat(from.descriptor_.get(), TRY(plain(from_name)), descriptor_.get(),
                              TRY(plain(name)), 0));
}

Result<bool> HostDirectory::set_attributes(const std::string& name,
                                           const FileStatus& status) const {
  const int at = descriptor_.get();
  const char* entry = name == "." ? "." : TRY(plain(name));
  const timespec time{status.modified.seconds, status.modified.nanoseconds};
  const Result<> dated =
      system_call(::utimensat(at, entry, std::array{time, time}.data(), AT_SYMLINK_NOFOLLOW));

  // To chown, the largest ID means "leave it".
  const bool is_owned = status.uid != UINT32_MAX && status.gid != UINT32_MAX &&
                        ::fchownat(at, entry, status.uid, status.gid, AT_SYMLINK_NOFOLLOW) == 0;
  // Under another owner, these bits would lend that one's rights to the image's program.
  const mode_t dropped = is_owned || S_ISDIR(status.mode) ? 0 : S_ISUID | S_ISGID;
  if (!S_ISLNK(status.mode)) {
    TRY(system_call(::fchmodat(at, entry, status.mode & ALLPERMS & ~dropped, AT_SYMLINK_NOFOLLOW)));
  }
  return dated.map([&] { return is_owned; });
}

Result<> write_at(const Descriptor& file, uint64_t offset, Bytes bytes) {
  for (size_t done = 0; done < bytes.size();) {
    const ssize_t count =
        ::pwrite(file.get(), &bytes[done], bytes.size() - done, static_cast<off_t>(offset + done));
    TRY(system_call(count));
    done += count;
  }
  return {};
}

}  // namespace nilsim::images
