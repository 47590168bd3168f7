// The small world of exhaustive workloads: what may be done next in it, and what that needs.
//
// A name is undecided until an operation first uses it. If that operation needs something there,
// the set-up is made to have put it there, so set-up never holds anything that goes unused.
#pragma once

#include <array>
#include <vector>

#include "workloads/operation.h"

namespace nilsim::workload {

// The most core operations in one workload. Each more gives about a hundred times the workloads.
constexpr unsigned kMostExhaustiveOperations = 4;

class ExhaustiveSpace {
 public:
  struct Move;

  // Every core operation that can succeed here, but for those that are symmetric to another.
  std::vector<Move> moves() const;

  // What may follow the operation that led here. Nothing at all is a choice too, unless `is_last`.
  std::vector<Operation> persistence_points(bool is_last) const;

  // What must come before the operations that led here.
  Workload setup() const;

 private:
  // Indexes of the paths. /foo and /bar are twins, and so are /A and /B.
  enum Name : uint8_t { kFoo, kBar, kFooInA, kFooInB, kA, kB, kRoot, kNoName };
  enum class Holds : uint8_t { kUndecided, kNothing, kFile, kSymlink, kDirectory };
  enum class Checkpoint : uint8_t { kNone, kSnapshot, kPlain };

  struct Entry {
    Holds holds = Holds::kUndecided;
    Name origin = kNoName;  // where the set-up would put it, before its directory moved
    uint8_t file = 0;       // indexes files_
  };
  struct File {
    uint32_t size = 0;
    bool is_written = false;
  };

  static Name parent_of(Name name);
  static Name child_of(Name directory);

  bool use(Name name, Holds wanted);
  bool use_any_file(Name name);
  void add_file(Name name, uint32_t size);
  void touch(Name subject, Name first_entry, Name second_entry);

  // Each returns whether it can succeed, and if not leaves this space unfit for use.
  bool make(Name name, Operation& operation);
  bool remove(Name name, Operation& operation);
  bool change(Name name, bool appends, Operation& operation);
  bool link(Name from, Name to);
  bool rename(Name from, Name to, bool replaces);
  bool change_checkpoint(size_t index, Operation& operation);

  std::array<Entry, kRoot> entries_{{{.origin = kFoo},
                                     {.origin = kBar},
                                     {.origin = kFooInA},
                                     {.origin = kFooInB},
                                     {.origin = kA},
                                     {.origin = kB}}};
  std::array<File, kA + kMostExhaustiveOperations> files_{};
  uint8_t file_count_ = 0;
  uint8_t steps_ = 0;

  // The set-up's snapshot and checkpoint, and then one for each step.
  std::array<Checkpoint, 2 + kMostExhaustiveOperations> checkpoints_{Checkpoint::kSnapshot,
                                                                     Checkpoint::kPlain};

  // What the set-up must make.
  std::array<bool, kRoot> needs_name_{};
  std::array<bool, 2> needs_checkpoint_{};
  bool needs_ballast_ = false;

  // What the last operation touched.
  Name subject_ = kNoName;
  std::array<Name, 2> parents_{kNoName, kNoName};
};

struct ExhaustiveSpace::Move {
  Operation operation;
  ExhaustiveSpace after;
};

}  // namespace nilsim::workload
