// What an operation returned, in a form that the model and every target share.
#pragma once

#include "oracles/model/listing.h"
#include "workloads/mount_change.h"

namespace nilsim::model {

struct Outcome {
  int error = 0;        // an errno value
  std::string value{};  // from one of the functions below, or empty

  bool operator==(const Outcome&) const = default;
};

// For people: "success", "ENOENT", or the value.
std::string describe(const Outcome& outcome);

Outcome outcome_of_read(std::span<const std::byte> bytes);
Outcome outcome_of_readdir(std::vector<std::string> names);
Outcome outcome_of_stat(const Attributes& attributes, std::string link_target);

Outcome outcome_of_fiemap(uint64_t contents_hash);
Outcome outcome_of_statfs(uint64_t block_size, uint64_t blocks, uint64_t reserved_segments);
Outcome outcome_of_lscp(uint64_t checkpoints, uint64_t snapshots);

// What the volume did about an error, and whether the next mount found it marked.
Outcome outcome_of_error(workload::Errors reaction, bool was_marked);

}  // namespace nilsim::model
