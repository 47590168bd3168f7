// A run that its caller steers one operation at a time, with the oracles looking on.
#pragma once

#include "scenarios/campaign.h"
#include "scenarios/findings/shrink.h"
#include "scenarios/judging/own_check.h"

namespace nilsim::scenario {

// Not for use by two threads.
class Scenario {
 public:
  // Of the options it takes the first seed, the faults, the bug, the protocol, the choices, the
  // image and the folder for findings. The seed draws only a geometry and the sampled crash states.
  static Result<std::unique_ptr<Scenario>> start(const CampaignOptions& options,
                                                 uint64_t protection_seconds = 0);

  // Returns the operation's errno, or 0. After a power cut, or an I/O error that reaches the
  // caller, the volume has been recovered. Call nothing but finding() and operations() once
  // has_failed().
  Result<int> apply(const workload::Operation& operation);

  const Execution& execution() const { return *execution_; }
  const workload::Workload& operations() const { return recorded_.operations; }

  struct Exploration {
    std::vector<std::shared_ptr<CrashedVolume>> states;  // in order of time
    Totals totals;

    // What leads to them: the operations so far, and a power cut.
    std::shared_ptr<const Case> recorded;
  };

  // Judges the crashes from that step until now. The scenario can go on afterwards.
  Result<Exploration> explore(const RunOptions& options);

  // Whether an oracle has found a violation.
  bool has_failed() const { return failing_.has_value(); }

  // Shrinks and saves that violation.
  Result<CampaignResult> finding(const std::function<bool()>& is_interrupted = {}) const;

  // Saves the failure of a check of the caller's, on one of the states that `recorded` leads to.
  Result<CampaignResult> reject(Case recorded, CrashedVolume& crashed,
                                const std::string& reason) const;

  // The same for the volume as it is now, which the case syncs.
  Result<CampaignResult> reject(const std::string& reason) const;

  // The volume as it would be after unmounting now.
  Result<> save_image(const std::filesystem::path& path) const;

 private:
  Scenario(Case recorded, std::filesystem::path out)
      : recorded_(std::move(recorded)), out_(std::move(out)) {}

  Result<> take(const Runner::Verdict& verdict);
  Result<CampaignResult> report(Failing failing, const ShrinkOptions& options) const;

  Case recorded_;
  std::filesystem::path out_;
  std::unique_ptr<Execution> execution_;
  std::optional<Failing> failing_;
};

}  // namespace nilsim::scenario
