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

  // The moment whose tree a wrong one is best compared with; nothing if no tree could be read.
  std::optional<size_t> nearest_moment(const Recovered& recovered) const;

 private:
  // The checkpoint, and the blocks rolled forward on top of it.
  using Age = std::pair<uint64_t, uint64_t>;

  static Age age_of(const Recovered& recovered);
  bool went_back(const Recovered& recovered) const;
  Verdict judge_tree(const Recovered& recovered) const;
  Verdict judge_checkpoints(const Recovered& recovered) const;

  std::optional<std::pair<Age, uint64_t>> flushed_;  // and its tree
  std::map<Age, size_t> moments_;
  std::map<uint64_t, std::set<std::vector<uint64_t>>> snapshots_by_tree_;
  boost::unordered_flat_map<uint64_t, std::optional<uint64_t>> checkpoints_;  // digests, if read
  std::optional<Recovered> last_added_;
};

}  // namespace nilsim::traces
