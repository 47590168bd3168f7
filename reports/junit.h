// JUnit XML as Jenkins and GitLab read it. It is well-formed whatever bytes the strings hold.
#pragma once

#include <string>
#include <utility>
#include <vector>

namespace nilsim::report {

struct JunitCase {
  enum class Outcome { kPassed, kFailed, kSkipped };

  // Together they should be unique, and the same from one build to the next.
  std::string group{};  // the "classname"
  std::string name{};

  Outcome outcome = Outcome::kPassed;
  std::string message{};  // one line, on why it failed or was skipped
  std::string details{};  // lines: the body of a failure, and otherwise the case's output
  double seconds = 0;
};

struct JunitSuite {
  std::string name{};
  double seconds = 0;
  std::vector<std::pair<std::string, std::string>> properties{};
  std::vector<JunitCase> cases{};
};

std::string junit(const JunitSuite& suite);

}  // namespace nilsim::report
