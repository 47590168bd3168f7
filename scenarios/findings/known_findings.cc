#include "scenarios/findings/known_findings.h"

#include <fnmatch.h>

#include <algorithm>

#include <fmt/core.h>

#include "scenarios/findings/finding_kind.h"
#include "workloads/text.h"

namespace nilsim::scenario {
namespace {

std::vector<std::string> parts_of_kind(std::string_view kind) {
  std::vector<std::string> parts(1);
  for (const char c : workload::lower_case(kind)) {
    if (c == '/') {
      parts.emplace_back();
    } else {
      parts.back() += c;
    }
  }
  return parts;
}

bool part_matches(const std::string& pattern, std::string_view part) {
  return fnmatch(pattern.c_str(), std::string(part).c_str(), 0) == 0;
}

// A mistyped line would match nothing, and so leave a job failing with no hint of why.
workload::Parsed<std::vector<std::string>> parse_kind_pattern(const workload::Line& line) {
  std::vector<std::string> parts = parts_of_kind(line.words.front());
  if (line.words.size() > 1 || parts.size() > 3 || std::ranges::count(parts, "") > 0)
    return workload::refuse(
        "a line holds one kind, as INVARIANT/SHAPE/DETAIL or the start of that");
  using Names = std::pair<std::string_view, std::span<const std::string_view>>;
  const std::array levels{Names{"invariant", model::kInvariantNames},
                          Names{"crash shape", kCrashShapeNames}};
  for (size_t i = 0; i < std::min(parts.size(), levels.size()); ++i) {
    const std::span<const std::string_view> names = levels.at(i).second;
    if (std::ranges::none_of(names, [&](auto name) { return part_matches(parts[i], name); }))
      return workload::refuse(workload::unknown_word(levels.at(i).first, parts[i], names));
  }
  return parts;
}

}  // namespace

Result<KnownFindings> KnownFindings::read(const std::filesystem::path& path) {
  const auto lines = workload::read_lines(path);
  if (!lines) return fail(EINVAL, lines.error());
  KnownFindings known;
  for (const workload::Line& line : *lines) {
    auto pattern = parse_kind_pattern(line);
    if (!pattern)
      return fail(EINVAL, fmt::format("{}:{}: {}", path.string(), line.number, pattern.error()));
    known.patterns_.push_back(std::move(*pattern));
  }
  return known;
}

Result<std::string> parse_kind(std::string_view word) {
  std::string kind = workload::lower_case(word);
  if (kind == "any") return "";
  const auto parts = parse_kind_pattern({0, {kind}});
  if (!parts) return fail(EINVAL, parts.error());
  if (parts->size() < 2 || kind.find_first_of("*?[") != std::string::npos)
    return fail(EINVAL, fmt::format("'{}' is not one whole kind", word));
  return kind;
}

bool KnownFindings::covers(std::string_view kind) const {
  std::vector<std::string> parts = parts_of_kind(kind);
  parts.resize(3);
  return std::ranges::any_of(patterns_, [&](const std::vector<std::string>& pattern) {
    return std::equal(pattern.begin(), pattern.end(), parts.begin(), part_matches);
  });
}

}  // namespace nilsim::scenario
