#include "oracles/linux/agent/file_calls.h"

#include <fcntl.h>
#include <linux/fs.h>
#include <linux/openat2.h>
#include <sys/syscall.h>
#include <sys/sysmacros.h>
#include <unistd.h>

#include <array>

#include "oracles/linux/agent/tree_reader.h"

namespace nilsim::guest {
namespace {

using workload::Kind;
using workload::Operation;

bool is_node(const Descriptor& file) {
  const mode_t mode = file.status().st_mode;
  return !S_ISREG(mode) && !S_ISDIR(mode) && !S_ISLNK(mode);
}

// Linux copies a call's strings in before it looks anything up, but the guest looks parents up in
// calls of their own. So it first offers the string in a call that can get no further.
void offer_string(const std::string& text) {
  if (::symlinkat(text.c_str(), -1, "none") != 0 && errno != EBADF) throw_error(errno, "copy in");
}

}  // namespace

Descriptor FileCalls::resolve(const std::string& path, int flags) const {
  const open_how how{static_cast<uint64_t>(O_PATH | flags), 0,
                     RESOLVE_IN_ROOT | RESOLVE_NO_SYMLINKS};
  return {
      static_cast<int>(::syscall(SYS_openat2, mount_.root().get(), path.c_str(), &how, sizeof how)),
      "look up"};
}

FileCalls::Place FileCalls::place(const std::string& path) const {
  offer_string(path);
  const size_t name = path.rfind('/') + 1;
  return {resolve(path.substr(0, name), O_DIRECTORY), path == "/" ? "." : path.substr(name)};
}

Descriptor FileCalls::find(const std::string& path) const {
  if (!path.starts_with('@')) return resolve(path, O_NOFOLLOW);
  const auto handle = handles_.find(path.substr(1));
  return {::dup(handle == handles_.end() ? -1 : handle->second.get()), "dup"};
}

// Opening a node would reach a driver or a pipe, not the file system.
Descriptor FileCalls::open(const std::string& path, int flags) const {
  const Descriptor file = find(path);
  if (is_node(file)) throw_error(ENXIO, "open");
  return file.reopen(flags);
}

model::Outcome FileCalls::perform(const Operation& operation) {
  const std::string& path = operation.path;
  const std::string& label = operation.label;
  switch (operation.kind) {
    case Kind::kCreate:
    case Kind::kMkdir:
    case Kind::kMknod:
    case Kind::kSymlink:
      make(operation);
      break;
    case Kind::kLink:
    case Kind::kRename:
      move(operation);
      break;
    case Kind::kUnlink:
    case Kind::kRmdir:
      remove(operation);
      break;
    case Kind::kOpen: {
      Descriptor file = open(path, O_RDONLY);
      close(label);
      handles_.emplace(label, std::move(file));
      break;
    }
    case Kind::kClose:
      if (!close(label)) throw_error(EBADF, "close");
      break;
    case Kind::kWrite:
      return write(operation);
    case Kind::kTruncate:
      truncate(operation);
      break;
    case Kind::kChmod:
      chmod(operation);
      break;
    case Kind::kChown:
      must(::fchownat(find(path).get(), "", operation.uid, operation.gid, AT_EMPTY_PATH), "chown");
      break;
    case Kind::kUtimes: {
      const std::array<timespec, 2> times{
          {{0, UTIME_OMIT}, {operation.time.seconds, operation.time.nanoseconds}}};
      must(::utimensat(find(path).get(), "", times.data(), AT_EMPTY_PATH), "utimes");
      break;
    }
    case Kind::kRead: {
      std::vector<std::byte> bytes(operation.length);
      return model::outcome_of_read(read_bytes(open(path, O_RDONLY), operation.offset, bytes));
    }
    case Kind::kReaddir:
      return model::outcome_of_readdir(read_names(find(path)));
    case Kind::kChattr: {
      const Descriptor file = open(path, O_RDONLY);
      const uint32_t flags = (read_flags(file) & ~workload::kAllFlags) | operation.flags;
      must(::ioctl(file.get(), FS_IOC_SETFLAGS, &flags), "chattr");
      break;
    }
    case Kind::kFiemap: {
      const Descriptor file = open(path, O_RDONLY);
      const uint64_t hash = hash_through_extents(file, device_);
      return S_ISDIR(file.status().st_mode) ? model::Outcome{} : model::outcome_of_fiemap(hash);
    }
    case Kind::kFsync:
      must(::fsync(open(path, O_RDONLY).get()), "fsync");
      break;
    case Kind::kFdatasync:
      must(::fdatasync(open(path, O_RDONLY).get()), "fdatasync");
      break;
    default:
      throw_error(ENOSYS, "the operation");
  }
  return {};
}

model::Entry FileCalls::entry(const std::string& path) const { return read_entry(find(path)); }

void FileCalls::set_frozen(bool is_frozen) {
  is_frozen_ = is_frozen;
  if (!is_frozen) held_.clear();
}

bool FileCalls::close(const std::string& label) {
  auto handle = handles_.extract(label);
  if (handle && is_frozen_) held_.push_back(std::move(handle.mapped()));
  return !handle.empty();
}

void FileCalls::make(const Operation& operation) const {
  if (operation.kind == Kind::kSymlink) offer_string(operation.other);
  const Place at = place(operation.path);
  const int directory = at.directory.get();
  const char* name = at.name.c_str();
  if (operation.kind == Kind::kCreate) {
    const Descriptor made(::openat(directory, name, O_CREAT | O_EXCL, operation.mode), "create");
  } else if (operation.kind == Kind::kMkdir) {
    must(::mkdirat(directory, name, operation.mode), "mkdir");
  } else if (operation.kind == Kind::kSymlink) {
    must(::symlinkat(operation.other.c_str(), directory, name), "symlink");
  } else {
    must(::mknodat(directory, name, operation.mode, makedev(operation.major, operation.minor)),
         "mknod");
  }
}

void FileCalls::move(const Operation& operation) const {
  const bool links = operation.kind == Kind::kLink;
  const Place from = links ? Place{find(operation.path), ""} : place(operation.path);
  const Place to = place(operation.other);
  must(links
           ? ::linkat(from.directory.get(), "", to.directory.get(), to.name.c_str(), AT_EMPTY_PATH)
           : ::renameat(from.directory.get(), from.name.c_str(), to.directory.get(),
                        to.name.c_str()),
       "link or rename");
}

void FileCalls::remove(const Operation& operation) const {
  const Place at = place(operation.path);
  // rmdir has a rule of its own for ".", so the root goes by the name of its mount point.
  const std::string& name = operation.path == "/" ? mount_.place() : at.name;
  const int flags = operation.kind == Kind::kRmdir ? AT_REMOVEDIR : 0;
  must(::unlinkat(at.directory.get(), name.c_str(), flags), "remove");
}

model::Outcome FileCalls::write(const Operation& operation) const {
  // An append-only file takes a write at its end only from a descriptor that always appends.
  const bool appends = std::cmp_equal(find(operation.path).status().st_size, operation.offset);
  const Descriptor file = open(operation.path, O_WRONLY | (appends ? O_APPEND : 0));
  const std::vector<std::byte> bytes = workload::bytes_of(operation);
  size_t done = 0;
  do {
    const ssize_t count = ::pwrite(file.get(), bytes.data() + done, bytes.size() - done,
                                   static_cast<off_t>(operation.offset + done));
    if (count < 0 && errno == ENOSPC) return {ENOSPC, std::to_string(done)};
    done += must(count, "write");
  } while (done < bytes.size());
  return {};
}

void FileCalls::truncate(const Operation& operation) const {
  const Descriptor file = find(operation.path);
  const auto size = static_cast<off_t>(operation.length);
  must(is_node(file) ? ::truncate(file.path().c_str(), size)
                     : ::ftruncate(file.reopen(O_WRONLY).get(), size),
       "truncate");
}

void FileCalls::chmod(const Operation& operation) const {
  if (operation.path.starts_with('@')) {
    must(::fchmod(find(operation.path).get(), operation.mode), "chmod");
    return;
  }
  const Place at = place(operation.path);
  must(::fchmodat(at.directory.get(), at.name.c_str(), operation.mode, AT_SYMLINK_NOFOLLOW),
       "chmod");
}

}  // namespace nilsim::guest
