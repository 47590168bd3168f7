#pragma once

#include "reports/markup.h"
#include "scenarios/findings/story.h"

namespace nilsim::report::html {

// The steps in order, each over the requests that it sent. Long stretches in which nothing went
// wrong are folded.
Markup timeline(const scenario::Story& story);

}  // namespace nilsim::report::html
