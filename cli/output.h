// The forms in which a command prints its result, and the files that it leaves.
#pragma once

#include <filesystem>

#include "cli/command.h"

namespace nilsim::cli {

enum class Format { kText, kJson, kCsv, kJunit };

// Adds --format and its short form --json. Asking for two formats is a usage error, and asking for
// none leaves `chosen` empty.
std::vector<Option> with_format_options(std::vector<Option> options, std::optional<Format>& chosen);

// Makes the file's folder if need be, and replaces the file in one step.
Result<> save_report(const std::filesystem::path& path, std::string_view text);

}  // namespace nilsim::cli
