// What a volume held, in order, since the last flush: the only model that a recording has.
#pragma once

#include <map>
#include <set>

#include "oracles/model/violation.h"
#include "scenarios/traces/observer.h"

namespace nilsim::traces {

class InOrderHistory {
 public:
  using Verdict = std::optional<model::Violation>;

  // Takes what a crash at each moment recovers to if it loses nothing, starting at the flush. Each
  // must be judged too: it may be damaged, or contradict an earlier one.
  void add(size_t moment, const Recovered& recovered);

  Verdict judge(const Recovered& recovered) const;

  // What a state is best compared with, if its fault is that it reads differently.
  struct Reference {
    size_t moment = 0;
    std::optional<CheckpointNumber> checkpoint{};  // in place of the latest tree
  };
  std::optional<Reference> reference_for(const Recovered& recovered) const;

 private:
  struct Listed {
    std::optional<uint64_t> digest{};  // if it was read
    size_t moment = 0;                 // at which it was
  };

  // The checkpoint, and the blocks rolled forward on top of it.
  using Age = std::pair<uint64_t, uint64_t>;

  static Age age_of(const Recovered& recovered);
  bool went_back(const Recovered& recovered) const;
  Verdict judge_tree(const Recovered& recovered) const;
  Verdict judge_checkpoint(const scenario::ObservedCheckpoint& checkpoint,
                           const Recovered& recovered) const;

  std::optional<std::pair<Age, uint64_t>> flushed_;  // and its tree
  std::map<Age, size_t> moments_;
  std::map<uint64_t, std::set<std::vector<uint64_t>>> snapshots_by_tree_;
  boost::unordered_flat_map<uint64_t, Listed> checkpoints_;
  std::optional<Recovered> last_added_;
};

}  // namespace nilsim::traces
