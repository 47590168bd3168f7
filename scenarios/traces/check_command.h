// Runs a user's own check on a recovered tree.
#pragma once

#include <filesystem>
#include <functional>

#include "engine/fs/volume.h"
#include "oracles/model/violation.h"

namespace nilsim::traces {

constexpr double kDefaultCheckSeconds = 60;

struct CheckCommand {
  std::string text;  // for /bin/sh
  double timeout_seconds = kDefaultCheckSeconds;
  std::filesystem::path host_directory{};  // the current one if empty
};

struct MarkRange {
  std::string first;
  std::string last;
};

// Extracts the tree to a scratch folder, runs the command there, and removes the folder. All that
// the command started is killed when it ends. An error is the host's; ECANCELED if `goes_on`, which
// is called now and then, returned false.
Result<std::optional<model::Violation>> run_check(const CheckCommand& command, const Volume& volume,
                                                  const MarkRange& marks,
                                                  const std::function<bool()>& goes_on);

}  // namespace nilsim::traces
