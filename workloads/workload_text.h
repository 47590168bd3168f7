// The text form of workloads: one operation a line.
#pragma once

#include "workloads/operation.h"
#include "workloads/text.h"

namespace nilsim::workload {

std::string_view name_of(Kind kind);

// Parses back to the same operation.
std::string to_text(const Operation& operation);

// An error starts with the line's number. A write with no fill takes its place in the workload.
Parsed<Workload> parse_workload(std::span<const Line> lines);
Parsed<Workload> parse_workload(std::string_view text);

// An error starts with the path and line.
Parsed<Workload> read_workload(const std::filesystem::path& path);

}  // namespace nilsim::workload
