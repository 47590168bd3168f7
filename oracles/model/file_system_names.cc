// FileSystem: paths, and the operations that change names.
#include <sys/stat.h>

#include <algorithm>
#include <cerrno>

#include "oracles/model/file_system.h"

namespace nilsim::model {
namespace {

using workload::Kind;
using workload::Operation;

constexpr size_t kLongestName = 255;
constexpr size_t kLongestPath = 4095;
constexpr uint32_t kMostLinks = 32000;

template <class T>
using OrErrno = FileSystem::OrErrno<T>;

}  // namespace

bool FileSystem::is_directory(NodeId id) const { return S_ISDIR(files_.at(id).attributes.mode); }

OrErrno<std::optional<NodeId>> FileSystem::look_in(const Place& place) const {
  if (place.name.empty()) return kRoot;
  if (place.name.size() > kLongestName) return tl::unexpected(ENAMETOOLONG);
  const auto& children = files_.at(place.parent).children;
  const auto found = children.find(place.name);
  return found == children.end() ? std::nullopt : std::optional(found->second);
}

OrErrno<FileSystem::Place> FileSystem::locate(const std::string& path) const {
  if (path.size() > kLongestPath) return tl::unexpected(ENAMETOOLONG);
  Place place{kRoot, "", {kRoot}};
  for (size_t start = 1;;) {
    const size_t slash = path.find('/', start);
    place.name = path.substr(start, slash - start);
    if (slash == std::string::npos) return place;
    NILSIM_LET(next, look_in(place));
    if (!next) return tl::unexpected(ENOENT);
    if (S_ISLNK(files_.at(*next).attributes.mode)) return tl::unexpected(ELOOP);
    if (!is_directory(*next)) return tl::unexpected(ENOTDIR);
    place.parent = *next;
    place.through.push_back(*next);
    start = slash + 1;
  }
}

OrErrno<NodeId> FileSystem::find(const std::string& path) const {
  if (path.starts_with('@')) {
    const auto handle = handles_.find(path.substr(1));
    if (handle == handles_.end()) return tl::unexpected(EBADF);
    return handle->second;
  }
  NILSIM_LET(place, locate(path));
  NILSIM_LET(id, look_in(place));
  if (!id) return tl::unexpected(ENOENT);
  return *id;
}

OrErrno<FileSystem::Place> FileSystem::vacancy(const std::string& path) const {
  NILSIM_LET(place, locate(path));
  NILSIM_LET(occupant, look_in(place));
  if (occupant) return tl::unexpected(EEXIST);
  NILSIM_CHECK(may_change(place.parent, workload::kImmutableFlag));
  return place;
}

OrErrno<void> FileSystem::may_remove(const Place& place, NodeId id) const {
  NILSIM_CHECK(may_change(place.parent, kLockingFlags));
  return may_change(id, kLockingFlags);
}

Node& FileSystem::touch(NodeId id) {
  Node& node = files_.edit(id);
  node.attributes.changed = now_;
  node.changed_at = step_;
  return node;
}

Node& FileSystem::touch_directory(NodeId id) {
  Node& directory = touch(id);
  directory.attributes.modified = now_;
  directory.reshaped_at = step_;
  if ((directory.attributes.flags & (workload::kSyncFlag | workload::kDirectorySyncFlag)) != 0)
    applied_.syncs_all = true;
  return directory;
}

void FileSystem::attach(const Place& place, NodeId id) {
  Node& parent = touch_directory(place.parent);
  parent.children.emplace(place.name, id);
  if (is_directory(id)) ++parent.attributes.links;

  constexpr size_t kRecordOverhead = 20;
  uint64_t bytes = 0;
  for (const auto& [name, child] : parent.children) bytes += name.size() + kRecordOverhead;
  parent.most_name_bytes = std::max(parent.most_name_bytes, bytes);
}

void FileSystem::detach(const Place& place) {
  Node& parent = touch_directory(place.parent);
  if (is_directory(parent.children.at(place.name))) --parent.attributes.links;
  parent.children.erase(place.name);
}

void FileSystem::drop_link(NodeId id) {
  Attributes& attributes = touch(id).attributes;
  attributes.links = S_ISDIR(attributes.mode) ? 0 : attributes.links - 1;
  forget_if_unused(id);
}

void FileSystem::forget_if_unused(NodeId id) {
  const bool is_open =
      std::ranges::any_of(handles_, [&](const auto& each) { return each.second == id; });
  if (files_.at(id).attributes.links == 0 && !is_open) files_.erase(id);
}

OrErrno<void> FileSystem::make(const Operation& operation) {
  if (operation.other.size() > kLongestPath) return tl::unexpected(ENAMETOOLONG);
  NILSIM_LET(place, vacancy(operation.path));
  const Attributes& parent = files_.at(place.parent).attributes;
  const bool inherits_group = (parent.mode & S_ISGID) != 0;
  Node node{.attributes = {.mode = operation.mode,
                           .links = 1,
                           .gid = inherits_group ? parent.gid : 0,
                           .modified = now_,
                           .changed = now_},
            .changed_at = step_,
            .reshaped_at = step_};
  Attributes& attributes = node.attributes;
  if (operation.kind == Kind::kCreate) {
    attributes.mode |= S_IFREG;
    attributes.flags = parent.flags & ~workload::kDirectorySyncFlag;
    node.contents = std::make_shared<Contents>();
  } else if (operation.kind == Kind::kMkdir) {
    if (parent.links >= kMostLinks) return tl::unexpected(EMLINK);
    attributes.mode = S_IFDIR | (operation.mode & 01777) | (inherits_group ? S_ISGID : 0);
    attributes.links = 2;
    attributes.flags = parent.flags;
  } else if (operation.kind == Kind::kSymlink) {
    if (operation.other.size() >= block_size_) return tl::unexpected(ENAMETOOLONG);
    attributes.mode = S_IFLNK | 0777;
    attributes.size = operation.other.size();
    node.target = operation.other;
  } else if (S_ISCHR(operation.mode) || S_ISBLK(operation.mode)) {
    attributes.major = operation.major;
    attributes.minor = operation.minor;
  }
  attach(place, files_.add(std::move(node)));
  return {};
}

OrErrno<void> FileSystem::link(const Operation& operation) {
  NILSIM_LET(id, find(operation.path));
  NILSIM_LET(place, vacancy(operation.other));
  NILSIM_CHECK(may_change(id, kLockingFlags));
  if (is_directory(id)) return tl::unexpected(EPERM);
  if (files_.at(id).attributes.links == 0) return tl::unexpected(ENOENT);
  if (files_.at(id).attributes.links >= kMostLinks) return tl::unexpected(EMLINK);
  ++touch(id).attributes.links;
  attach(place, id);
  return {};
}

OrErrno<void> FileSystem::remove(const Operation& operation) {
  NILSIM_LET(place, locate(operation.path));
  if (place.name.empty()) return tl::unexpected(operation.kind == Kind::kUnlink ? EISDIR : EBUSY);
  NILSIM_CHECK(may_change(kRoot, 0));
  NILSIM_LET(id, find(operation.path));
  NILSIM_CHECK(may_remove(place, id));
  if (operation.kind == Kind::kUnlink) {
    if (is_directory(id)) return tl::unexpected(EISDIR);
  } else {
    if (!is_directory(id)) return tl::unexpected(ENOTDIR);
    if (!files_.at(id).children.empty()) return tl::unexpected(ENOTEMPTY);
  }
  detach(place);
  drop_link(id);
  return {};
}

OrErrno<void> FileSystem::rename(const Operation& operation) {
  NILSIM_LET(from, locate(operation.path));
  NILSIM_LET(to, locate(operation.other));
  if (from.name.empty() || to.name.empty()) return tl::unexpected(EBUSY);
  NILSIM_CHECK(may_change(kRoot, 0));
  NILSIM_LET(id, find(operation.path));
  NILSIM_LET(victim, look_in(to));
  if (std::ranges::count(to.through, id) > 0) return tl::unexpected(EINVAL);
  if (victim && std::ranges::count(from.through, *victim) > 0) return tl::unexpected(ENOTEMPTY);
  if (victim == id) return {};
  NILSIM_CHECK(may_remove(from, id));
  NILSIM_CHECK(victim ? may_remove(to, *victim) : may_change(to.parent, workload::kImmutableFlag));
  if (victim) {
    if (is_directory(id) != is_directory(*victim)) {
      return tl::unexpected(is_directory(id) ? ENOTDIR : EISDIR);
    }
    if (!files_.at(*victim).children.empty()) return tl::unexpected(ENOTEMPTY);
    detach(to);
    drop_link(*victim);
  } else if (is_directory(id) && from.parent != to.parent &&
             files_.at(to.parent).attributes.links >= kMostLinks) {
    return tl::unexpected(EMLINK);
  }
  detach(from);
  attach(to, id);
  Attributes& moved = touch(id).attributes;
  if (S_ISDIR(moved.mode)) moved.modified = now_;
  return {};
}

}  // namespace nilsim::model
