#include "workloads/jlang_names.h"

#include <algorithm>

namespace nilsim::workload {

bool JlangNames::is_directory(const std::string& path) const {
  return exists(path) && entries_.at(path).is_directory;
}

bool JlangNames::has_parent(const std::string& path) const {
  return is_directory(path.substr(0, std::max<size_t>(path.rfind('/'), 1)));
}

bool JlangNames::has_children(const std::string& path) const {
  const auto next = entries_.lower_bound(path + "/");
  return next != entries_.end() && next->first.starts_with(path + "/");
}

void JlangNames::add(const std::string& path, Entry entry) {
  if (has_parent(path)) entries_.emplace(path, entry);
}

void JlangNames::rename(const std::string& from, const std::string& to) {
  if (!exists(from) || !has_parent(to) || from == "/" || to == "/") return;
  const std::string inside = from + "/";
  if (to.starts_with(inside) || has_children(to)) return;
  const Entry moved = entries_.at(from);
  if (exists(to)) {
    const Entry victim = entries_.at(to);
    if (victim.inode == moved.inode || victim.is_directory != moved.is_directory) return;
  }
  entries_.erase(from);
  entries_[to] = moved;
  while (has_children(from)) {
    auto child = entries_.extract(entries_.lower_bound(inside));
    child.key().replace(0, from.size(), to);
    entries_.insert(std::move(child));
  }
}

void JlangNames::apply(const Operation& operation) {
  const std::string& path = operation.path;
  switch (operation.kind) {
    case Kind::kCreate:
    case Kind::kMkdir:
    case Kind::kMknod:
    case Kind::kSymlink:
      add(path, {++last_inode_, operation.kind == Kind::kMkdir});
      break;
    case Kind::kLink:
      if (exists(path) && !is_directory(path)) add(operation.other, entries_.at(path));
      break;
    case Kind::kRename:
      rename(path, operation.other);
      break;
    case Kind::kUnlink:
      if (!is_directory(path)) entries_.erase(path);
      break;
    case Kind::kRmdir:
      if (is_directory(path) && path != "/" && !has_children(path)) entries_.erase(path);
      break;
    default:
      break;
  }
}

}  // namespace nilsim::workload
