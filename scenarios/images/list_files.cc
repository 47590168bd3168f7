#include "scenarios/images/list_files.h"

#include <sys/stat.h>

#include <algorithm>

#include "scenarios/images/tree_walk.h"

namespace nilsim::images {

Result<std::vector<ListedFile>> list_files(const Tree& tree, const std::string& path,
                                           bool is_recursive) {
  std::vector<ListedFile> files;
  const auto add = [&](const std::string& name, const FileStatus& status) -> Result<> {
    files.push_back({name, status, S_ISLNK(status.mode) ? TRY(tree.readlink(status.inode)) : ""});
    return {};
  };
  const Result<InodeNumber> top = tree.resolve(path, Symlinks::kFollowButLast);
  if (!top) return at_path(path, top.error());
  const FileStatus status = TRY(tree.stat(*top));
  if (!S_ISDIR(status.mode)) {
    TRY(add(path, status));
    return files;
  }
  const std::vector<DirectoryEntry> entries = TRY(tree.readdir(*top));
  for (const DirectoryEntry& entry : entries) {
    TRY(is_recursive ? walk(tree, entry.inode, entry.name, add)
                     : add(entry.name, TRY(tree.stat(entry.inode))));
  }
  std::ranges::sort(files, {}, &ListedFile::name);
  return files;
}

}  // namespace nilsim::images
