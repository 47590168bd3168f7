#pragma once

#include <deque>

#include "engine/clock.h"
#include "scenarios/observation.h"

namespace nilsim::scenario {

// Mounts recovered disks read-only and observes them.
//
// An observation is a pure function of the blocks that it reads. Most crash states recover to a
// disk that differs from an earlier one only in blocks that nothing leads to, so with `reuse` the
// observer notes what each observation read, and answers from it when all of those blocks are the
// same.
class Observer {
 public:
  explicit Observer(bool reuse) : reuse_(reuse) {}

  Result<std::shared_ptr<const Observation>> observe(BlockDevice& disk, const Clock& clock);

 private:
  struct Read {
    uint64_t offset;
    Block contents;
  };
  struct Memo {
    std::vector<Read> reads;
    std::shared_ptr<const Observation> observation;
  };
  class Recorder;

  bool reuse_;
  std::deque<Memo> memos_;  // the newest first
};

}  // namespace nilsim::scenario
