// An image on its way between host and guest. A shared folder hides holes and cannot discard, so
// each side works on a file of its own, and the side that owns a file says where its data is.
#pragma once

#include <cstdint>
#include <filesystem>
#include <optional>
#include <vector>

namespace nilsim::guest {

struct FileLayout {
  struct Extent {
    uint64_t offset = 0;
    uint64_t length = 0;
  };

  uint64_t size = 0;
  std::vector<Extent> extents{};  // in order; the rest is holes
};

// On failure, both leave the cause in errno.
std::optional<FileLayout> layout_of(const std::filesystem::path& path);
[[nodiscard]] bool copy_sparse(const std::filesystem::path& from, const FileLayout& layout,
                               const std::filesystem::path& to);

}  // namespace nilsim::guest
