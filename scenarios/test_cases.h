// What the tests of runs share.
#pragma once

#include <boost/test/unit_test.hpp>

#include "scenarios/run.h"
#include "workloads/workload_text.h"

namespace nilsim::scenario {

inline Case case_of(std::string_view text, Bug bug = Bug::kNone) {
  Case made{.operations = workload::parse_workload(text).value()};
  made.setup.mount.bug = bug;
  return made;
}

inline RunResult clean_run(const Case& recorded, const RunOptions& options = {}) {
  RunResult result = run(recorded, options).value();
  if (result.violation) BOOST_ERROR("seed " << recorded.seed << ": " << result.violation->summary);
  return result;
}

}  // namespace nilsim::scenario
