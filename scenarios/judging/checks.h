// Comparisons of a mounted volume with the model.
#pragma once

#include "engine/fs/volume.h"
#include "oracles/model/model.h"
#include "oracles/model/time_spans.h"

namespace nilsim::scenario {

constexpr std::string_view kInternalCheckFailed = "an internal check failed";

model::Violation unmountable(const Error& error);
model::Violation unreadable(model::Invariant invariant, std::string_view subject,
                            const Error& error);

// For Observation::structure_errors.
std::optional<model::Violation> check_structure(const std::vector<std::string>& errors);

std::optional<model::Violation> check_tree(const Tree& tree, const model::State& expected,
                                           model::Invariant invariant, std::string_view subject,
                                           const model::TimeSpans& times = {});

std::optional<model::Violation> check_checkpoint(const Result<Tree>& tree, uint64_t number,
                                                 const model::CheckpointRecord& record,
                                                 const model::TimeSpans& times = {});

// The volume must list what the ledger has. If it `has_cleaned`, checkpoints that are neither
// snapshots nor protected may have gone, and the ledger is told.
std::optional<model::Violation> check_checkpoint_list(
    const Result<std::vector<CheckpointInfo>>& listed, model::Model& model, int64_t now_seconds,
    bool has_cleaned);

model::Violation missing_checkpoint(uint64_t number, std::string_view why_kept,
                                    model::Invariant invariant);
model::Violation phantom_checkpoint(uint64_t number);

}  // namespace nilsim::scenario
