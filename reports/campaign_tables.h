// A search's findings for spreadsheets and CI servers (docs/reference/reports.md).
#pragma once

#include "reports/invocation.h"
#include "scenarios/results.h"

namespace nilsim::report {

// A header, and a row for each finding. Columns are only ever added, at the end.
std::string csv(const scenario::CampaignResult& result);

// A failed test for each new finding and a skipped one for each known. Where nothing fails, one
// more stands for the search itself.
std::string junit(const scenario::CampaignResult& result, const Invocation& invocation);

}  // namespace nilsim::report
