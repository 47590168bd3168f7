// Visits all of a Tree. Damage, a cycle included, ends in an error that names the path.
#pragma once

#include <functional>

#include "engine/fs/tree.h"

namespace nilsim::images {

// Bounds the memory that a walk's paths take. A few blocks can hold very many long ones.
class PathBudget {
 public:
  explicit PathBudget(const Tree& tree);
  Result<> spend(std::string_view path);

 private:
  uint64_t limit_bytes_;
  uint64_t spent_bytes_ = 0;
};

using VisitFile = std::function<Result<>(const std::string& path, const FileStatus& status)>;

// `top`, whose path is `top_path`, and all below it; each directory before what it holds.
Result<> walk(const Tree& tree, InodeNumber top, const std::string& top_path,
              const VisitFile& visit);

// A regular file's bytes in pieces, passing over long holes. Offsets are multiples of 1024.
using VisitData = std::function<Result<>(uint64_t offset, Bytes bytes)>;
Result<> walk_data(const Tree& tree, InodeNumber file, const VisitData& visit);

// All of its bytes, holes too.
Result<> read_whole(const Tree& tree, InodeNumber file,
                    const std::function<Result<>(Bytes)>& consume);

// Puts the path, escaped, in front of the error's message.
Failure at_path(std::string_view path, Error error);

}  // namespace nilsim::images
