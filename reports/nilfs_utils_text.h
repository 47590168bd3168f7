// The listings of nilfs-utils, column for column, so that scripts written for those work on these.
#pragma once

#include "scenarios/images/segment_logs.h"
#include "scenarios/images/usage.h"

namespace nilsim::report {

std::string lscp_text(const std::vector<CheckpointInfo>& checkpoints, bool shows_increment);
std::string lssu_text(const std::vector<images::SegmentRow>& segments, bool shows_liveness);
std::string dumpseg_text(const std::vector<images::SegmentLogs>& segments);

}  // namespace nilsim::report
