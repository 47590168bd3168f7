#pragma once

#include <filesystem>

#include "engine/block.h"
#include "engine/fs/types.h"
#include "scenarios/images/descriptor.h"

namespace nilsim::images {

// A directory of the host. No call follows a symbolic link, leaves the directory, or replaces
// anything: a name that is taken gives EEXIST. New files are private until set_attributes().
class HostDirectory {
 public:
  // `path` is the user's own, so links in it are followed.
  static Result<HostDirectory> open(const std::filesystem::path& path);

  // `path` is names with a slash before each, or empty for this directory.
  Result<HostDirectory> descend(std::string_view path) const;

  Result<> make_directory(const std::string& name) const;
  Result<Descriptor> make_file(const std::string& name) const;
  Result<> remove_file(const std::string& name) const;
  Result<> make_symlink(const std::string& name, const std::string& target) const;
  Result<> make_node(const std::string& name, const FileStatus& status) const;
  Result<> make_link(const std::string& name, const HostDirectory& from,
                     const std::string& from_name) const;

  // Owner, mode and time, of an entry or of ".". Returns whether the owner could be set.
  Result<bool> set_attributes(const std::string& name, const FileStatus& status) const;

 private:
  explicit HostDirectory(Descriptor descriptor) : descriptor_(std::move(descriptor)) {}

  Descriptor descriptor_;
};

// Whether the bytes name an entry of a directory, and nothing else.
bool is_plain_name(std::string_view name);

Result<> write_at(const Descriptor& file, uint64_t offset, Bytes bytes);

}  // namespace nilsim::images
