// Reads nilfs_cleanerd.conf(5).
#pragma once

#include <filesystem>

#include "engine/cleaner/choice.h"
#include "engine/result.h"

namespace nilsim::lab {

struct CleanerdConf {
  double protection_seconds = 3600;
  DaemonSettings daemon{};

  // What was passed over or changed, each with its line.
  std::vector<std::string> warnings{};
};

// An error starts with the path, and the line if it has one.
Result<CleanerdConf> read_cleanerd_conf(const std::filesystem::path& path);

}  // namespace nilsim::lab
