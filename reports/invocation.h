#pragma once

#include <string>
#include <vector>

namespace nilsim::report {

// How the user asked for a search.
struct Invocation {
  enum class Search { kRun, kReplay, kTraceCheck, kMerge };

  Search search = Search::kRun;
  std::vector<std::string> words{"nilsim"};  // the program, and then its arguments
  bool was_interrupted = false;

  const std::string& program() const { return words.front(); }

  // Empty if the option was not given.
  std::string value_of(const std::string& option) const {
    for (size_t at = 1; at < words.size(); ++at) {
      if (words[at] == option && at + 1 < words.size()) return words[at + 1];
      if (words[at].starts_with(option + "=")) return words[at].substr(option.size() + 1);
    }
    return {};
  }

  std::string name() const {
    if (search == Search::kTraceCheck) return "trace check";
    if (search == Search::kMerge) return "merge";
    return search == Search::kRun ? "run" : "replay";
  }
};

}  // namespace nilsim::report
