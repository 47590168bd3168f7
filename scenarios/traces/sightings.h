// Gathers the crashes that give each tree, so that a user's check runs once on it, and knows the
// latest mark after which a crash can still leave it.
#pragma once

#include <boost/unordered/unordered_flat_set.hpp>

#include "scenarios/traces/interval.h"

namespace nilsim::traces {

struct Sighting {
  uint64_t tree = 0;
  Mark first_mark;
  Mark last_mark;

  // Of the crashes after the last mark: one that loses least, and harms no file system if one can.
  simdisk::CrashPlan plan;
  bool is_sound = true;
};

class Sightings {
 public:
  // For a crash of the present interval, after `mark`.
  void add(uint64_t tree, const simdisk::CrashPlan& plan, const Mark& mark, bool is_sound);

  // Ends the interval, and returns the trees that are due for a check, as they were first seen.
  // `lasting` is the one that the next interval starts with, whose last crash is still to come.
  std::vector<Sighting> close(std::optional<uint64_t> lasting);

 private:
  std::vector<Sighting> open_;
  boost::unordered_flat_map<uint64_t, size_t> index_by_tree_;
  std::optional<Sighting> carried_;
  boost::unordered_flat_set<uint64_t> closed_;  // hashes of a tree and its last mark
};

}  // namespace nilsim::traces
