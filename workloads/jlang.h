// Reads workloads in j-lang, the language of CrashMonkey's generator ACE
// (docs/reference/workloads.md).
#pragma once

#include "workloads/operation.h"
#include "workloads/text.h"

namespace nilsim::workload {

struct Imported {
  Workload operations{};
  std::string skip_reason{};  // set, with no operations, if the file needs what NILFS2 lacks
};

// Takes j-lang or our own text form, and tells them apart by content. An error starts with the
// path, and the line if it has one.
Parsed<Imported> import_workload(const std::filesystem::path& path);

// The same for UTF-8 text in memory, with `name` in the path's place.
Parsed<Imported> import_text(std::string_view text, std::string_view name);

}  // namespace nilsim::workload
