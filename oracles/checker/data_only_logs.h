// The logs after the latest super root that recovery will roll forward.
#pragma once

#include "oracles/checker/history.h"
#include "oracles/checker/sufile.h"

namespace nilsim::checker {

// `history` must be at the latest checkpoint.
void check_data_only_logs(LogReader& logs, const ChainEnd& latest, const SegmentTable& segments,
                          const History& history, Findings& findings);

}  // namespace nilsim::checker
