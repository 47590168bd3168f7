// A campaign's options and cases, where its file system is not NILFS2.
#pragma once

#include "scenarios/campaign.h"
#include "scenarios/cases/case.h"

namespace nilsim::scenario {

// Refuses what only NILFS2 has, and fails if the file system's programs are missing.
Result<> check_other_fs_options(const CampaignOptions& options);

// The importer blames NILFS2 for what the workloads have no operation for.
std::string skip_reason_on(FileSystem fs, std::string reason);

// Moves a case that was made for NILFS2. A given workload keeps its lines, so that their numbers
// hold, and gets room for all that it writes.
Case on_other_fs(Case made, const CampaignOptions& options, bool is_given);

}  // namespace nilsim::scenario
