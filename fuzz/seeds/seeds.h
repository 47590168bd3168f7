// The inputs that each target starts from. All are made here, the same every time.
#pragma once

#include "fuzz/targets/target.h"

namespace nilsim::fuzz {

// Packed volumes: new and used, clean and crashed, with each form of map and directory.
Inputs image_seeds();

// Some of those, and partitioned disks.
Inputs disk_seeds();

Inputs workload_seeds();
Inputs case_seeds();
Inputs jlang_seeds();
Inputs cleanerd_conf_seeds();
Inputs iolog_seeds();
Inputs report_seeds();
Inputs operation_seeds();

// Logs, and the packed image on which all were recorded.
Inputs write_log_seeds();
std::string write_log_base();

}  // namespace nilsim::fuzz
