#include "scenarios/judging/idempotence.h"

#include <algorithm>

#include <fmt/core.h>

namespace nilsim::scenario {
namespace {

// Either recovery may have cleaned, so only what both list can be compared.
std::optional<uint64_t> changed_checkpoint(const Observation& first, const Observation& second) {
  const auto number_of = [](const ObservedCheckpoint& each) { return each.info.number; };
  for (const ObservedCheckpoint& later : second.checkpoints) {
    if (!later.digest) continue;
    const auto earlier =
        std::ranges::lower_bound(first.checkpoints, later.info.number, {}, number_of);
    const bool is_in_both = earlier != first.checkpoints.end() &&
                            earlier->info.number == later.info.number && earlier->digest;
    if (!*later.digest || (is_in_both && earlier->digest->value_or(0) != **later.digest))
      return raw(later.info.number);
  }
  return std::nullopt;
}

std::vector<std::string> differences(const Observation& first, const Observation& second) {
  if (&first == &second) return {};
  if (!second.tree) return {second.tree.error().describe()};
  if (*second.tree != *first.tree) return {"another tree"};
  if (second.snapshots != first.snapshots) return {"other snapshots"};
  if (second.segments != first.segments) return {"another size"};
  if (const auto number = changed_checkpoint(first, second))
    return {fmt::format("checkpoint {} reads differently", *number)};
  return second.structure_errors;
}

}  // namespace

std::optional<model::Violation> check_idempotence(const Observation& first,
                                                  const Result<const Observation*>& second,
                                                  const simdisk::CrashPlan& plan) {
  std::vector<std::string> found =
      second ? differences(first, **second) : std::vector{second.error().describe()};
  if (found.empty()) return std::nullopt;
  return model::Violation{model::Invariant::kIdempotence,
                          fmt::format("a second power cut, at request {} of the recovery and with "
                                      "{} of its writes lost or torn, changes what is recovered",
                                      plan.moment, plan.losses.size()),
                          {"what the whole recovery gives"},
                          std::move(found),
                          std::string(kSecondCrashDetail)};
}

}  // namespace nilsim::scenario
