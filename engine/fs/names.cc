#include "engine/fs/names.h"

#include <sys/stat.h>

#include <fmt/core.h>

namespace nilsim::engine {
namespace {

// Linux's limits. PATH_MAX counts a terminator.
constexpr size_t kPathLimit = 4096;
constexpr int kMaxLinksFollowed = 40;

// Takes the first component off `path`, with the slashes on both sides of it.
std::string_view take_component(std::string_view& path) {
  const auto skip_slashes = [&] {
    path.remove_prefix(std::min(path.find_first_not_of('/'), path.size()));
  };
  skip_slashes();
  const std::string_view name = path.substr(0, path.find('/'));
  path.remove_prefix(name.size());
  skip_slashes();
  return name;
}

Result<> require_directory(const BlockFile& file) {
  if (S_ISDIR(file.inode().i_mode)) return {};
  return fail(S_ISLNK(file.inode().i_mode) ? ELOOP : ENOTDIR);
}

}  // namespace

Result<> check_path(std::string_view path) {
  if (path.empty()) return fail(ENOENT);
  if (path.size() >= kPathLimit) return fail(ENAMETOOLONG);
  if (path.find('\0') != std::string_view::npos) return fail(EINVAL);
  return {};
}

Result<FileRef> Names::find(const FileRef& directory, std::string_view name) {
  TRY(require_directory(*directory));
  if (name.empty()) return directory;
  if (name.size() > format::kMaxNameLength) return fail(ENAMETOOLONG);
  const InodeNumber number = TRY(directories_.find(*directory, name));
  if (number == InodeNumber{0}) return nullptr;
  auto file = ifile_.get(number);
  if (file ? (*file)->inode().i_links_count == 0 : file.error().code == ESTALE) {
    return damage(fmt::format("directory inode {} has a name for inode {}, which is deleted",
                              directory->number(), number));
  }
  return file;
}

Result<FileRef> Names::step(const FileRef& directory, std::string_view name) {
  FileRef file = TRY(find(directory, name));
  if (!file) return fail(ENOENT);
  return file;
}

Result<Names::Place> Names::locate(std::string_view path) {
  TRY(check_path(path));
  Place place{TRY(ifile_.get(format::kRootInode)), {}, path.ends_with('/')};
  for (place.name = take_component(path); !path.empty(); place.name = take_component(path)) {
    place.parent = TRY(step(place.parent, place.name));
  }
  TRY(require_directory(*place.parent));
  return place;
}

Result<FileRef> Names::resolve(std::string_view path) {
  const Place place = TRY(locate(path));
  FileRef file = TRY(step(place.parent, place.name));
  if (place.ends_in_slash) TRY(require_directory(*file));
  return file;
}

Result<FileRef> Names::resolve_through_links(std::string_view path, bool follow_last) {
  TRY(check_path(path));
  const FileRef root = TRY(ifile_.get(format::kRootInode));
  FileRef file = root;
  std::string remaining(path);
  if (remaining.ends_with('/')) remaining += '.';
  for (int followed = 0; !remaining.empty();) {
    std::string_view rest = remaining;
    FileRef next = TRY(step(file, take_component(rest)));
    remaining = std::string(rest);
    if (!S_ISLNK(next->inode().i_mode) || (remaining.empty() && !follow_last)) {
      file = std::move(next);
      continue;
    }
    if (++followed > kMaxLinksFollowed) return fail(ELOOP);
    const std::string target = TRY(link_target(*next));
    if (target.starts_with('/')) file = root;
    remaining = fmt::format("{}/{}", target, remaining);
  }
  return file;
}

Result<bool> Names::is_within(FileRef directory, InodeNumber ancestor) {
  std::set<InodeNumber> seen;
  while (directory->number() != ancestor) {
    if (directory->number() == format::kRootInode) return false;
    const InodeNumber number = directory->number();
    directory = TRY(find(directory, ".."));
    if (!directory || !seen.insert(number).second) {
      return damage(fmt::format("directory inode {}: \"..\" does not lead to the root", number));
    }
  }
  return true;
}

Result<std::string> link_target(const BlockFile& link) {
  const Block block = TRY(link.read(0));
  const uint64_t size = link.inode().i_size;
  if (size == 0 || size >= block.size()) {
    return damage(fmt::format("symbolic link inode {}: i_size is {} with {} bytes in block 0",
                              link.number(), size, block.size()));
  }
  return std::string(reinterpret_cast<const char*>(block.bytes().data()), size);
}

}  // namespace nilsim::engine
