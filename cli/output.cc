#include "cli/output.h"

#include <algorithm>
#include <array>

#include <fmt/core.h>

#include "simdisk/image_file.h"
#include "workloads/text.h"

namespace nilsim::cli {
namespace {

// In the order of Format.
constexpr std::array<std::string_view, 4> kFormatNames{"text", "json", "csv", "junit"};

Result<> choose_format(const std::string& word, std::optional<Format>& chosen) {
  const auto* const name = std::ranges::find(kFormatNames, workload::lower_case(word));
  if (name == kFormatNames.end())
    return fail(EINVAL, fmt::format("'{}' is not text, json, csv or junit", word));
  const auto format = static_cast<Format>(name - kFormatNames.begin());
  if (chosen.value_or(format) != format) {
    return fail(EINVAL, fmt::format("the output cannot be both {} and {}",
                                    kFormatNames.at(static_cast<size_t>(*chosen)), *name));
  }
  chosen = format;
  return {};
}

}  // namespace

std::vector<Option> with_format_options(std::vector<Option> options,
                                        std::optional<Format>& chosen) {
  options.push_back({"--format", "NAME", "What to print: text, json, csv or junit (text)",
                     Option::Arity::kOne,
                     [&chosen](const std::string& word) { return choose_format(word, chosen); }});
  options.push_back({"--json", "", "Print one JSON object, as --format json does",
                     Option::Arity::kFlag,
                     [&chosen](const std::string&) { return choose_format("json", chosen); }});
  return options;
}

Result<> save_report(const std::filesystem::path& path, std::string_view text) {
  if (path.has_parent_path()) TRY(simdisk::make_folder(path.parent_path()));
  return simdisk::save_text(path, text);
}

}  // namespace nilsim::cli
