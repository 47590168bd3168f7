#include "scenarios/cases/setting_names.h"

#include <algorithm>
#include <ranges>

#include <fmt/format.h>

namespace nilsim::scenario {
namespace {

using workload::lower_case;

constexpr std::array<std::string_view, 2> kTargetNames{"engine", "linux"};
constexpr std::array<std::string_view, 5> kFileSystemNames{"nilfs2", "xfs", "ext4", "btrfs",
                                                           "f2fs"};
constexpr std::string_view kAgeSort = "+age-sort";

Result<> set_rule(Protocol& protocol, std::string_view word) {
  const bool is_on = !word.starts_with("no-");
  const std::string_view name = word.substr(is_on ? 0 : 3);
  std::vector<std::string_view> names;
  for (const ProtocolRule& rule : kProtocolRules) {
    names.push_back(rule.name);
    if (rule.name != name) continue;
    protocol.*rule.is_on = is_on;
    return {};
  }
  return fail(EINVAL,
              fmt::format("{} (the rules are {})", workload::unknown_word("rule", name, names),
                          fmt::join(names, ", ")));
}

}  // namespace

Result<Bug> parse_bug(std::string_view name) {
  std::vector<std::string_view> names{"none"};
  for (const BugInfo& each : kBugs) {
    if (each.name == lower_case(name)) return each.bug;
    names.push_back(each.name);
  }
  if (lower_case(name) == "none") return Bug::kNone;
  return fail(EINVAL, workload::unknown_word("bug", name, names) + " ('nilsim bugs' lists them)");
}

std::string_view name_of(Bug bug) {
  return bug == Bug::kNone ? "none" : std::ranges::find(kBugs, bug, &BugInfo::bug)->name;
}

Result<Protocol> parse_protocol(std::string_view words) {
  const std::string lower = lower_case(words);
  const std::string first = lower.substr(0, lower.find(','));
  if (first != "safe" && first != "linux")
    return fail(EINVAL, fmt::format("'{}' is no protocol; there are safe and linux", first));
  Protocol protocol = first == "safe" ? kSafeProtocol : kLinuxProtocol;
  for (const auto word : std::views::split(lower, ',') | std::views::drop(1))
    TRY(set_rule(protocol, {word.begin(), word.end()}));
  return protocol;
}

std::string name_of(const Protocol& protocol) {
  if (protocol == kSafeProtocol) return "safe";
  std::string words = "linux";
  for (const ProtocolRule& rule : kProtocolRules) {
    if (protocol.*rule.is_on) words += fmt::format(",{}", rule.name);
  }
  return words;
}

Result<CleanerChoice> parse_cleaner(std::string_view word) {
  std::string name = lower_case(word);
  CleanerChoice choice{.sorts_by_age = name.ends_with(kAgeSort)};
  if (choice.sorts_by_age) name.resize(name.size() - kAgeSort.size());
  const size_t colon = name.find(':');
  const auto* info =
      std::ranges::find(kCleanerKinds, name.substr(0, colon), &CleanerKindInfo::name);
  if (info == kCleanerKinds.end()) {
    std::vector<std::string_view> names;
    std::ranges::transform(kCleanerKinds, std::back_inserter(names), &CleanerKindInfo::name);
    return fail(EINVAL, fmt::format("{} (the policies are {})",
                                    workload::unknown_word("policy", name.substr(0, colon), names),
                                    fmt::join(names, ", ")));
  }
  choice.kind = info->kind;
  if (colon == std::string::npos) return choice;
  if (info->usual_width == 0) return fail(EINVAL, fmt::format("{} takes no number", info->name));
  const auto width = workload::parse_number(name.substr(colon + 1), UINT32_MAX);
  if (!width || *width == 0)
    return fail(EINVAL, fmt::format("'{}' needs a count of segments after the colon", word));
  choice.width = *width;
  return choice;
}

std::string name_of(const CleanerChoice& cleaner) {
  return fmt::format(
      "{}{}{}",
      cleaner.own ? cleaner.own->name : kCleanerKinds.at(static_cast<size_t>(cleaner.kind)).name,
      cleaner.width == 0 ? "" : fmt::format(":{}", cleaner.width),
      cleaner.sorts_by_age ? kAgeSort : "");
}

Result<Target> parse_target(std::string_view name) {
  const auto* found = std::ranges::find(kTargetNames, lower_case(name));
  if (found != kTargetNames.end()) return static_cast<Target>(found - kTargetNames.begin());
  return fail(EINVAL, fmt::format("'{}' is no target; there are engine and linux", name));
}

std::string_view name_of(Target target) { return kTargetNames.at(static_cast<size_t>(target)); }

Result<FileSystem> parse_file_system(std::string_view name) {
  const auto* found = std::ranges::find(kFileSystemNames, lower_case(name));
  if (found != kFileSystemNames.end())
    return static_cast<FileSystem>(found - kFileSystemNames.begin());
  return fail(EINVAL, fmt::format("{} (the file systems are {})",
                                  workload::unknown_word("file system", name, kFileSystemNames),
                                  fmt::join(kFileSystemNames, ", ")));
}

std::string_view name_of(FileSystem fs) { return kFileSystemNames.at(static_cast<size_t>(fs)); }

}  // namespace nilsim::scenario
