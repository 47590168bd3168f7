// The single steps by which a case may get simpler. The shrinker tries each.
#pragma once

#include "scenarios/cases/case.h"

namespace nilsim::scenario {

// The boldest first. None is equal to what was given.
std::vector<workload::Operation> simpler_operations(const workload::Operation& operation,
                                                    uint64_t block_size);
std::vector<simdisk::CrashPlan> simpler_plans(const simdisk::CrashPlan& plan);

// Each changes one option or fault to its plainest value, and says whether it was another before.
using Simplify = bool (*)(Case&);
std::span<const Simplify> setting_simplifiers();

// Without the operation at `index`, which gave a file another name or a handle, and with the file's
// earlier name used in its place. Nothing for other kinds.
std::optional<workload::Workload> without_alias(const workload::Workload& operations, size_t index);

// A few operations that may do for these: they commit, clean, or take as much space.
std::vector<workload::Workload> stand_ins(std::span<const workload::Operation> operations);

// With every name that is long or odd replaced by a short one.
workload::Workload with_plain_names(workload::Workload operations);

}  // namespace nilsim::scenario
