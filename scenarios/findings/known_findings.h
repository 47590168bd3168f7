#pragma once

#include <filesystem>
#include <vector>

#include "engine/result.h"

namespace nilsim::scenario {

// The kinds of finding that do not fail a job (docs/formats.md).
class KnownFindings {
 public:
  // Errors start with the path and line.
  static Result<KnownFindings> read(const std::filesystem::path& path);

  bool covers(std::string_view kind) const;

 private:
  std::vector<std::vector<std::string>> patterns_;  // each cut at its slashes
};

// One kind with no wildcards, in lower case; empty for "any".
Result<std::string> parse_kind(std::string_view word);

}  // namespace nilsim::scenario
