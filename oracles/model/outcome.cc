#include "oracles/model/outcome.h"

#include <algorithm>
#include <array>
#include <cstring>

#include <fmt/core.h>
#include <xxhash.h>

#include "workloads/text.h"

namespace nilsim::model {

std::string describe(const Outcome& outcome) {
  if (outcome.error == 0) return outcome.value.empty() ? "success" : outcome.value;
  const char* name = strerrorname_np(outcome.error);
  return name ? name : fmt::format("errno {}", outcome.error);
}

Outcome outcome_of_read(std::span<const std::byte> bytes) {
  return {0, fmt::format("{} bytes with hash {:016x}", bytes.size(),
                         XXH3_64bits(bytes.data(), bytes.size()))};
}

Outcome outcome_of_readdir(std::vector<std::string> names) {
  std::ranges::sort(names);
  std::string text = fmt::format("{} names:", names.size());
  for (const std::string& name : names) text += " " + workload::escape(name);
  return {0, text};
}

Outcome outcome_of_stat(const Attributes& attributes, std::string link_target) {
  const std::string text = describe(Entry{"", attributes, std::move(link_target)});
  return {0, text.substr(0, text.find(" contents="))};
}

Outcome outcome_of_fiemap(uint64_t contents_hash) {
  return {0, fmt::format("extents that hold contents {:016x}", contents_hash)};
}

Outcome outcome_of_statfs(uint64_t block_size, uint64_t blocks, uint64_t reserved_segments) {
  return {0, fmt::format("{} blocks of {} bytes, with {} segments reserved", blocks, block_size,
                         reserved_segments)};
}

Outcome outcome_of_lscp(uint64_t checkpoints, uint64_t snapshots) {
  return {0, fmt::format("{} checkpoints, of which {} are snapshots", checkpoints, snapshots)};
}

Outcome outcome_of_error(workload::Errors reaction, bool was_marked) {
  constexpr std::array kReactions{"went on", "became read-only", "halted"};
  return {0, fmt::format("the volume {}, and was {}marked as damaged",
                         kReactions.at(static_cast<size_t>(reaction)), was_marked ? "" : "not ")};
}

}  // namespace nilsim::model
