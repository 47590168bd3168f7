// Reports for people. All that they return is safe to print on a terminal.
#pragma once

#include "scenarios/images/list_files.h"
#include "scenarios/results.h"

namespace nilsim::report {

// `program` is how the user runs nilsim, for the command that reproduces a finding.
std::string text(const scenario::CampaignResult& result, std::string_view program = "nilsim");
std::string text(const scenario::Finding& finding, std::string_view program);
std::string replay_command(const scenario::Finding& finding, std::string_view program);

// One line, with no line end.
std::string progress(const scenario::CampaignResult& result);

// Names alone, or with `is_long` as ls -l has them, in UTC.
std::string text(const std::vector<images::ListedFile>& files, bool is_long);

std::string bug_list();

// The word as a POSIX shell must be given it.
std::string shell_word(std::string_view word);
std::string shell_command(const std::vector<std::string>& words);

}  // namespace nilsim::report
