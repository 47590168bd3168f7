#pragma once

#include "oracles/linux/process.h"

namespace nilsim::guest {

// A folder in $TMPDIR that goes with this object, even if this program is killed.
class TemporaryFolder {
 public:
  static OrReason<TemporaryFolder> create();

  TemporaryFolder(TemporaryFolder&& other) noexcept;
  TemporaryFolder& operator=(TemporaryFolder&&) = delete;
  ~TemporaryFolder();

  const std::filesystem::path& path() const { return path_; }

 private:
  explicit TemporaryFolder(std::filesystem::path path) : path_(std::move(path)) {}

  std::filesystem::path path_;
  std::optional<Process> janitor_;
};

}  // namespace nilsim::guest
