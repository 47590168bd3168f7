#pragma once

#include "scenarios/campaign.h"

namespace nilsim::bench {

struct TimedCampaign {
  scenario::Totals totals{};
  double seconds = 0;
  uint64_t peak_resident_bytes = 0;

  double states_per_second() const { return static_cast<double>(totals.crash_states) / seconds; }
};

// Runs the campaign in a new process, as the command would: it inherits no other's heap or peak,
// nor the atomic reference counts that a second thread turns on for good. Throws on a finding.
TimedCampaign time_campaign(const scenario::CampaignOptions& options);

}  // namespace nilsim::bench
