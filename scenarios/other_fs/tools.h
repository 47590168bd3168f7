// Runs a file system's own programs on image files. They are looked for on PATH and in the system's
// sbin folders, or else only in $NILSIM_FS_TOOLS, which is a list like PATH.
#pragma once

#include <filesystem>

#include "scenarios/other_fs/file_systems.h"
#include "simdisk/overlay.h"

namespace nilsim::scenario {

// Fails, naming the package, if mkfs or the checker is missing.
Result<> find_tools(FileSystem fs);

Result<simdisk::Overlay> make_other_volume(FileSystem fs, uint64_t size_bytes);

// Has the file system's checker read an unmounted volume, and ours too for XFS. It leaves the
// checker's output in a file beside the image.
Result<std::optional<model::Violation>> check_other_volume(FileSystem fs,
                                                           const std::filesystem::path& image);

}  // namespace nilsim::scenario
