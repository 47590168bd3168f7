#pragma once

#include <map>

#include "engine/fs/tree.h"
#include "oracles/model/files.h"
#include "oracles/model/violation.h"

namespace nilsim::scenario {

// Lists the root directory over and over, an entry after each operation, as a slow reader would.
// Each name that stays for a whole listing must come up exactly once.
class SlowListing {
 public:
  std::optional<model::Violation> advance(const Tree& tree, const model::Files& files);

 private:
  struct Survivor {
    model::NodeId file = model::kRoot;
    int times_listed = 0;
  };

  uint64_t position_ = 0;
  std::map<std::string, Survivor> survivors_;
};

}  // namespace nilsim::scenario
