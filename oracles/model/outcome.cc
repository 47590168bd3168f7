#include "oracles/model/outcome.h"

#include <algorithm>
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

}  // namespace nilsim::model
