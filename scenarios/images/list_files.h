#pragma once

#include "engine/fs/tree.h"

namespace nilsim::images {

struct ListedFile {
  std::string name;  // relative to what was listed
  FileStatus status;
  std::string target{};  // of a symbolic link
};

// As ls lists `path`: a directory's entries in order of name, or the one file.
Result<std::vector<ListedFile>> list_files(const Tree& tree, const std::string& path,
                                           bool is_recursive);

}  // namespace nilsim::images
