// What `nilsim xfs` prints. JSON fields are only ever added.
#pragma once

#include "oracles/xfs/check.h"

namespace nilsim::report {

std::string text(const xfs::Report& report);
std::string text(const xfs::Inspection& inspection);
std::string json(const xfs::Report& report);
std::string json(const xfs::Inspection& inspection);

}  // namespace nilsim::report
