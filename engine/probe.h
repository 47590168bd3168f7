#pragma once

#include "engine/bugs.h"
#include "engine/marks.h"

namespace nilsim::engine {

// How a harness reaches into the engine. The default plants nothing and counts nothing.
class Probe {
 public:
  Probe() = default;
  Probe(Bug bug, MarkCounts* marks) : bug_(bug), marks_(marks) {}

  bool has(Bug bug) const { return bug_ == bug; }

  void mark(Mark mark, bool is_reached = true) const {
    if (marks_ && is_reached) ++(*marks_)[static_cast<size_t>(mark)];
  }

 private:
  Bug bug_ = Bug::kNone;
  MarkCounts* marks_ = nullptr;
};

}  // namespace nilsim::engine
