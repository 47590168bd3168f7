// An image on its way between host and guest. A shared folder hides holes and cannot discard, so
// each side works on a file of its own.
#pragma once

#include <filesystem>
#include <map>
#include <optional>
#include <string>

namespace nilsim::guest {

struct SparseFile {
  uint64_t size = 0;
  std::map<uint64_t, std::string> pieces{};  // by offset
};

std::optional<SparseFile> pack(const std::filesystem::path& path);
[[nodiscard]] bool unpack(const SparseFile& file, const std::filesystem::path& path);

}  // namespace nilsim::guest
