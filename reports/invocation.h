#pragma once

#include <string>
#include <vector>

namespace nilsim::report {

// How the user asked for a search.
struct Invocation {
  enum class Search { kRun, kReplay, kTraceCheck };

  Search search = Search::kRun;
  std::vector<std::string> words{"nilsim"};  // the program, and then its arguments
  bool was_interrupted = false;

  const std::string& program() const { return words.front(); }

  std::string name() const {
    if (search == Search::kTraceCheck) return "trace check";
    return search == Search::kRun ? "run" : "replay";
  }
};

}  // namespace nilsim::report
