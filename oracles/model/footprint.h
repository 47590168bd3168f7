#pragma once

#include <boost/unordered/unordered_flat_set.hpp>

#include "oracles/model/ledger.h"

namespace nilsim::model {

// Estimates, erring high, how many blocks it takes to keep some states. What they share counts
// once.
class Footprint {
 public:
  explicit Footprint(uint64_t block_size) : block_size_(block_size) {}

  // Null is ignored.
  void add(const StateRef& state);
  uint64_t blocks() const { return blocks_; }

 private:
  void add(const Contents& contents);

  uint64_t block_size_;
  uint64_t blocks_ = 0;

  // By address, but only ever asked whether it holds one, so no result depends on addresses.
  boost::unordered_flat_set<const void*> seen_;
};

}  // namespace nilsim::model
