#include "oracles/linux/temporary_folder.h"

#include <cstdlib>
#include <utility>

namespace nilsim::guest {

namespace fs = std::filesystem;

OrReason<TemporaryFolder> TemporaryFolder::create() {
  std::error_code error;
  const fs::path parent = fs::temp_directory_path(error);
  std::string path = error ? "" : fs::absolute(parent / "nilsim-linux-XXXXXX");
  if (!error && !::mkdtemp(path.data())) error.assign(errno, std::generic_category());
  if (error) return tl::unexpected("cannot make a temporary folder: " + error.message());
  TemporaryFolder folder(path);

  // Its input ends only if we die before the destructor. The pause lets the kernel stop first.
  OrReason<Process> janitor = Process::start(
      {.words = {"/bin/sh", "-c", R"(read -r line; sleep 1; rm -rf -- "$1")", "sh", path},
       .outlives_us = true});
  if (!janitor) return tl::unexpected(janitor.error());
  folder.janitor_.emplace(std::move(*janitor));
  return folder;
}

TemporaryFolder::TemporaryFolder(TemporaryFolder&& other) noexcept
    : path_(std::exchange(other.path_, {})), janitor_(std::move(other.janitor_)) {}

TemporaryFolder::~TemporaryFolder() {
  std::error_code ignored;
  if (!path_.empty()) fs::remove_all(path_, ignored);
}

}  // namespace nilsim::guest
