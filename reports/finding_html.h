#pragma once

#include "reports/markup.h"
#include "scenarios/results.h"

namespace nilsim::report {

// One page that needs no other file. `program` is how the user runs nilsim.
std::string finding_html(const scenario::Finding& finding, std::string_view program);

// The page that was made for `before`, with the paths that the finding has now.
std::string with_paths_of(const scenario::Finding& now, const scenario::Finding& before,
                          std::string page);

// Its parts, for the page of a campaign: one plain sentence, and all that follows it.
std::string_view headline(const scenario::Finding& finding);
Markup finding_details(const scenario::Finding& finding, std::string_view program);

}  // namespace nilsim::report
