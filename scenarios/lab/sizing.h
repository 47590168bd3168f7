// How large a volume and its files must be for a utilisation.
#pragma once

#include "scenarios/lab/script.h"
#include "scenarios/lab/trial.h"

namespace nilsim::lab {

constexpr uint32_t kFewestSegments = 32;
constexpr uint32_t kShortestSegment = 16;

struct Source {
  std::string name{};
  Pattern pattern{};
  std::shared_ptr<const Script> script{};  // in place of the pattern

  std::unique_ptr<Traffic> traffic(uint32_t data_blocks, uint64_t seed) const;
};

struct Sizing {
  TrialSetup setup;  // but for the policy, the protection period and the seed

  // What the files hold. Their snapshots make up the rest.
  uint32_t data_blocks = 0;
};

// The model's defaults stand in for what the options leave empty.
Shape usual_shape(const CompareOptions& options);
double warm_up_of(const CompareOptions& options);
double measure_of(const CompareOptions& options);

// A script gets the smallest volume that holds it, as far as the options leave its size open.
Result<Sizing> size_trial(const CompareOptions& options, const Source& source, double utilization);

}  // namespace nilsim::lab
