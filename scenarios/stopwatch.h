#pragma once

#include <chrono>

namespace nilsim::scenario {

// Only decides when to stop, and what to report: no run ever sees it.
class Stopwatch {
 public:
  double seconds() const {
    return std::chrono::duration<double>(std::chrono::steady_clock::now() - start_).count();
  }

 private:
  std::chrono::steady_clock::time_point start_ = std::chrono::steady_clock::now();
};

}  // namespace nilsim::scenario
