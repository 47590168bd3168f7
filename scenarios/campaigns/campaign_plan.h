// All that is settled before a campaign's first run.
#pragma once

#include "scenarios/campaigns/case_source.h"
#include "scenarios/findings/known_findings.h"

namespace nilsim::scenario {

struct CampaignPlan {
  // `options` must outlive the plan.
  static Result<CampaignPlan> make(const CampaignOptions& options);

  CaseSource source;
  KnownFindings known;
  CampaignResult start;  // with its portion
};

}  // namespace nilsim::scenario
