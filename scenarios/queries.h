// The operations that only look at a volume.
#pragma once

#include "engine/fs/volume.h"
#include "oracles/model/outcome.h"

namespace nilsim::scenario {

// For kRead, kReaddir, kStat and kFiemap.
Result<model::Outcome> query_file(const Volume& volume, BlockDevice& device, InodeNumber file,
                                  const workload::Operation& operation);

// For kStatfs, kListCheckpoints and kListSegments.
Result<model::Outcome> query_volume(const Volume& volume, BlockDevice& device, workload::Kind kind);

}  // namespace nilsim::scenario
