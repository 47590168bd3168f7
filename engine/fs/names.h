#pragma once

#include "engine/fs/directories.h"
#include "engine/meta/ifile.h"

namespace nilsim::engine {

using FileRef = std::shared_ptr<const BlockFile>;

// Refuses a path that is empty, too long or holds a NUL.
Result<> check_path(std::string_view path);

// Walks paths in one checkpoint. Paths start at the root, with or without a leading slash.
class Names {
 public:
  // The directory that a path's last component is in.
  struct Place {
    FileRef parent;
    std::string_view name;  // empty for the root
    bool ends_in_slash = false;

    // The root, "." and "..", which cannot be made or removed.
    bool is_special() const { return name.empty() || name == "." || name == ".."; }
  };

  explicit Names(Ifile& ifile) : ifile_(ifile) {}

  Ifile& ifile() { return ifile_; }
  Directories& directories() { return directories_; }

  // A symbolic link before the last component is ELOOP.
  Result<Place> locate(std::string_view path);
  Result<FileRef> resolve(std::string_view path);

  // Follows symbolic links, within the volume. The last one is followed only if `follow_last`.
  Result<FileRef> resolve_through_links(std::string_view path, bool follow_last);

  // Null if the name is absent. An empty name is the directory itself.
  Result<FileRef> find(const FileRef& directory, std::string_view name);

  // Whether `directory` is `ancestor` or lies below it.
  Result<bool> is_within(FileRef directory, InodeNumber ancestor);

 private:
  // Like find(), but an absent name is ENOENT.
  Result<FileRef> step(const FileRef& directory, std::string_view name);

  Ifile& ifile_;
  Directories directories_;
};

Result<std::string> link_target(const BlockFile& link);

}  // namespace nilsim::engine
