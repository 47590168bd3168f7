// Every short workload over a small name space, as ACE makes them (docs/reference/workloads.md).
#pragma once

#include <optional>

#include "workloads/exhaustive_space.h"

namespace nilsim::workload {

// A stream of the workloads of 1 to `most_operations` core operations, fewest first, with one of
// each symmetric class. The order is fixed, and a stream is the start of each longer one.
class Exhaustive {
 public:
  // Throws std::out_of_range above kMostExhaustiveOperations.
  explicit Exhaustive(unsigned most_operations);

  std::optional<Workload> next();

  // Passes over up to `most` workloads, far faster than next() would. Returns how many it did.
  uint64_t skip(uint64_t most);

 private:
  // The choices for one core operation and what follows it.
  struct Level {
    std::vector<ExhaustiveSpace::Move> moves{};
    size_t move = 0;
    std::vector<std::optional<Operation>> points{};
    size_t point = 0;
  };

  bool advance();
  void list_points();

  unsigned most_operations_;
  unsigned operations_ = 0;
  std::vector<Level> levels_;
};

}  // namespace nilsim::workload
