// FileSystem: handles, contents and attributes.
#include "oracles/model/file_system.h"

#include <sys/stat.h>

#include <cerrno>

namespace nilsim::model {
namespace {

using workload::Kind;
using workload::Operation;

template <class T>
using OrErrno = FileSystem::OrErrno<T>;

}  // namespace

FileSystem::Applied FileSystem::apply(const Operation& operation, Step step, Time now,
                                      int refusal) {
  step_ = step;
  now_ = now;
  refusal_ = refusal;
  applied_ = {};
  applied_.outcome = dispatch(operation);
  return applied_;
}

OrErrno<void> FileSystem::may_change(NodeId id, uint32_t flags) const {
  if (refusal_ != 0) return tl::unexpected(refusal_);
  if ((files_.at(id).attributes.flags & flags) != 0) return tl::unexpected(EPERM);
  return {};
}

Outcome FileSystem::dispatch(const Operation& operation) {
  const auto done = [](const OrErrno<void>& result) {
    return Outcome{result ? 0 : result.error()};
  };
  switch (operation.kind) {
    case Kind::kCreate:
    case Kind::kMkdir:
    case Kind::kMknod:
    case Kind::kSymlink:
      return done(make(operation));
    case Kind::kLink:
      return done(link(operation));
    case Kind::kRename:
      return done(rename(operation));
    case Kind::kUnlink:
    case Kind::kRmdir:
      return done(remove(operation));
    case Kind::kOpen:
      return done(open(operation));
    case Kind::kClose:
      return done(close(operation.label));
    case Kind::kWrite:
      return done(write(operation));
    case Kind::kTruncate:
      return done(truncate(operation));
    case Kind::kChmod:
    case Kind::kChown:
    case Kind::kUtimes:
    case Kind::kChattr:
      return done(set_attributes(operation));
    default:
      const OrErrno<Outcome> seen = inspect(operation);
      return seen ? *seen : Outcome{seen.error()};
  }
}

OrErrno<NodeId> FileSystem::open_file(const std::string& path) const {
  NILSIM_LET(id, find(path));
  const uint32_t mode = files_.at(id).attributes.mode;
  if (S_ISLNK(mode)) return tl::unexpected(ELOOP);
  if (!S_ISREG(mode) && !S_ISDIR(mode)) return tl::unexpected(ENXIO);
  return id;
}

// Opening under a label that is in use closes what it stood for, as dup2 does.
OrErrno<void> FileSystem::open(const Operation& operation) {
  NILSIM_LET(id, open_file(operation.path));
  const auto [handle, is_new] = handles_.emplace(operation.label, id);
  if (!is_new) forget_if_unused(std::exchange(handle->second, id));
  return {};
}

OrErrno<void> FileSystem::close(const std::string& label) {
  NILSIM_LET(id, find("@" + label));
  handles_.erase(label);
  forget_if_unused(id);
  return {};
}

void FileSystem::close_all() {
  handles_.clear();
  std::vector<NodeId> orphans;
  for (const auto& [id, node] : files_.nodes()) {
    if (node->attributes.links == 0) orphans.push_back(id);
  }
  for (const NodeId id : orphans) files_.erase(id);
}

OrErrno<void> FileSystem::write(const Operation& operation) {
  NILSIM_LET(id, open_file(operation.path));
  if (is_directory(id)) return tl::unexpected(EISDIR);
  const bool appends = operation.offset == files_.at(id).attributes.size;
  NILSIM_CHECK(may_change(id, appends ? workload::kImmutableFlag : kLockingFlags));
  const uint64_t end = operation.offset + operation.length;
  if (end > INT64_MAX) return tl::unexpected(EINVAL);
  if (operation.length == 0) return {};

  const std::vector<std::byte> bytes = workload::bytes_of(operation);
  Node& node = touch(id);
  const auto contents = std::make_shared<Contents>(*node.contents);
  contents->write(operation.offset, bytes);
  node.contents = contents;
  node.attributes.modified = now_;
  node.written_at = step_;
  if ((node.attributes.flags & workload::kSyncFlag) != 0) applied_.syncs_data_of = id;
  if (end > node.attributes.size) {
    node.attributes.size = end;
    node.reshaped_at = step_;
  }
  return {};
}

OrErrno<void> FileSystem::truncate(const Operation& operation) {
  NILSIM_LET(id, find(operation.path));
  const uint32_t mode = files_.at(id).attributes.mode;
  if (S_ISDIR(mode)) return tl::unexpected(EISDIR);
  if (!S_ISREG(mode)) return tl::unexpected(S_ISLNK(mode) ? ELOOP : EINVAL);
  NILSIM_CHECK(may_change(id, kLockingFlags));
  Node& node = touch(id);
  applied_.syncs_all = (node.attributes.flags & workload::kSyncFlag) != 0;
  node.attributes.modified = now_;
  if (operation.length == node.attributes.size) return {};
  const auto contents = std::make_shared<Contents>(*node.contents);
  contents->truncate(operation.length);
  node.contents = contents;
  node.attributes.size = operation.length;
  node.reshaped_at = step_;
  return {};
}

OrErrno<void> FileSystem::set_attributes(const Operation& operation) {
  const bool sets_flags = operation.kind == Kind::kChattr;
  NILSIM_LET(id, sets_flags ? open_file(operation.path) : find(operation.path));
  if (operation.kind == Kind::kChmod && S_ISLNK(files_.at(id).attributes.mode)) {
    return tl::unexpected(EOPNOTSUPP);
  }
  NILSIM_CHECK(may_change(id, sets_flags ? 0 : kLockingFlags));
  Attributes& attributes = touch(id).attributes;
  if (sets_flags) {
    attributes.flags = S_ISDIR(attributes.mode) ? operation.flags
                                                : operation.flags & ~workload::kDirectorySyncFlag;
  } else if (operation.kind == Kind::kChmod) {
    attributes.mode = (attributes.mode & S_IFMT) | operation.mode;
  } else if (operation.kind == Kind::kUtimes) {
    attributes.modified = operation.time;
  } else {
    attributes.uid = operation.uid;
    attributes.gid = operation.gid;
    if (!S_ISDIR(attributes.mode)) {
      attributes.mode &= ~S_ISUID;
      if ((attributes.mode & S_IXGRP) != 0) attributes.mode &= ~S_ISGID;
    }
  }
  return {};
}

OrErrno<Outcome> FileSystem::inspect(const Operation& operation) const {
  const bool opens = operation.kind == Kind::kRead || operation.kind == Kind::kFiemap;
  NILSIM_LET(id, opens ? open_file(operation.path) : find(operation.path));
  const Node& node = files_.at(id);
  if (operation.kind == Kind::kStat) return outcome_of_stat(node.attributes, node.target);
  if (operation.kind == Kind::kFiemap)
    return node.contents ? outcome_of_fiemap(node.contents->hash()) : Outcome{};
  if (operation.kind == Kind::kReaddir) {
    if (!is_directory(id)) return tl::unexpected(ENOTDIR);
    std::vector<std::string> names;
    for (const auto& [name, child] : node.children) names.push_back(name);
    return outcome_of_readdir(names);
  }
  if (is_directory(id)) return tl::unexpected(EISDIR);
  const uint64_t size = node.attributes.size;
  std::vector<std::byte> bytes(
      operation.offset >= size ? 0 : std::min(operation.length, size - operation.offset));
  node.contents->read(operation.offset, bytes);
  return outcome_of_read(bytes);
}

}  // namespace nilsim::model
