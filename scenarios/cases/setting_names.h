// The words for a run's settings, on the command line and in case files.
#pragma once

#include "scenarios/setup.h"

namespace nilsim::scenario {

// "none", or a name from kBugs.
Result<Bug> parse_bug(std::string_view name);
std::string_view name_of(Bug bug);

// "safe" or "linux", and after commas the rules to add, or with "no-" to leave out.
Result<Protocol> parse_protocol(std::string_view words);
std::string name_of(const Protocol& protocol);

// A policy's name, then ":N" for its window or d, then "+age-sort".
Result<CleanerChoice> parse_cleaner(std::string_view word);
std::string name_of(const CleanerChoice& cleaner);

Result<Target> parse_target(std::string_view name);
std::string_view name_of(Target target);

Result<FileSystem> parse_file_system(std::string_view name);
std::string_view name_of(FileSystem fs);

}  // namespace nilsim::scenario
