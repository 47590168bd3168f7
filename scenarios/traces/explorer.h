// Goes through a recording's crash states, and keeps the plainest finding of each kind.
#pragma once

#include "scenarios/traces/chain_shortcut.h"
#include "scenarios/traces/interval_judge.h"
#include "scenarios/traces/sightings.h"
#include "scenarios/traces/trace_finding.h"

namespace nilsim::traces {

struct ExploreOptions {
  simdisk::Faults faults{};
  uint64_t seed = 1;
  bool reuse = true;
  std::optional<CheckCommand> check{};
};

class Explorer {
 public:
  // `goes_on` is called between states, and `is_wanted` also while the user's check runs. Either
  // ends the search by returning false, but after the first the trees seen so far are checked.
  struct Limits {
    std::function<bool()> goes_on;
    std::function<bool()> is_wanted;
  };

  Explorer(Recording& recording, ExploreOptions options, Limits limits);

  // Whether it got to the end.
  Result<bool> run();

  const scenario::Totals& totals() const { return totals_; }
  uint64_t digest() const { return digest_; }
  uint64_t checked_trees() const { return checked_trees_; }

  // In the order in which their kinds were first seen. Their cases name no files yet.
  const std::vector<TraceFinding>& findings() const { return findings_; }

 private:
  Result<> explore(IntervalJudge& judge);
  Result<> visit(IntervalJudge& judge, const simdisk::CrashPlan& plan);
  Result<> report(IntervalJudge& judge, const simdisk::CrashPlan& plan);
  Result<> check_tree(IntervalJudge& judge, const Sighting& sighting);

  // Counts one more of the kind. Returns its finding if that is new, or loses more than `plan`.
  TraceFinding* count(const std::string& kind, const simdisk::CrashPlan& plan);

  Recording& recording_;
  ExploreOptions options_;
  Limits limits_;
  Observer observer_;
  ChainShortcut shortcut_;
  Sightings sightings_;
  bool is_going_ = true;

  // Fingerprints are sums, so this and one from the interval make one for the whole recording.
  uint64_t durable_fingerprint_ = 0;
  boost::unordered_flat_set<uint64_t> counted_;

  scenario::Totals totals_{.runs = 1};
  uint64_t digest_ = 0;
  uint64_t checked_trees_ = 0;
  std::vector<TraceFinding> findings_;
};

}  // namespace nilsim::traces
