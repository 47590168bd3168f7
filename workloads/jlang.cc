#include "workloads/jlang.h"

#include <algorithm>
#include <array>

#include <fmt/core.h>

#include "workloads/jlang_translator.h"
#include "workloads/workload_text.h"

namespace nilsim::workload {
namespace {

enum class Section { kDefine, kDeclare, kSetup, kRun, kTemplate };
constexpr std::array<std::string_view, 5> kSectionNames{"define", "declare", "setup", "run",
                                                        "j2-lang"};

struct SectionHeader {
  size_t line = 0;
  Section section = Section::kDefine;
};

// Headers are comments, so they are among the lines that have words only once the '#' is gone.
std::vector<SectionHeader> find_headers(std::string text, std::span<const Line> lines) {
  std::ranges::replace(text, '#', ' ');
  std::vector<SectionHeader> headers;
  for (const Line& line : split_lines(text, true).value_or(std::vector<Line>())) {
    if (line.words.size() != 1) continue;
    const auto* name = std::ranges::find(kSectionNames, lower_case(line.words[0]));
    if (name == kSectionNames.end()) continue;
    if (std::ranges::binary_search(lines, line.number, {}, &Line::number)) continue;
    headers.push_back({line.number, static_cast<Section>(name - kSectionNames.begin())});
  }
  return headers;
}

// Our own comments may look like headers, but only j-lang has a lone path under "# define".
bool is_jlang(std::span<const SectionHeader> headers, std::span<const Line> lines) {
  const auto define = std::ranges::find(headers, Section::kDefine, &SectionHeader::section);
  if (define == headers.end()) return false;
  const auto first = std::ranges::upper_bound(lines, define->line, {}, &Line::number);
  return first != lines.end() && first->words.size() == 1 &&
         !parse_workload(std::span(first, 1)).has_value();
}

// An error starts with the line's number.
Parsed<Imported> translate_sections(std::span<const SectionHeader> headers,
                                    std::span<const Line> lines) {
  if (std::ranges::count(headers, Section::kRun, &SectionHeader::section) == 0) {
    return refuse(fmt::format("{}: this j-lang file has no '# run' line", headers[0].line));
  }
  if (lines[0].number < headers[0].line) {
    return refuse(fmt::format("{}: only comments may come before '# define'", lines[0].number));
  }
  JlangTranslator translator;
  Section section = Section::kDefine;
  for (const Line& line : lines) {
    for (; !headers.empty() && headers[0].line < line.number; headers = headers.subspan(1)) {
      if (section == Section::kSetup) translator.end_setup();
      section = headers[0].section;
    }
    if (section == Section::kDeclare) continue;
    const Parsed<void> done =
        section == Section::kDefine ? translator.define(line) : translator.translate(line);
    if (!done) return refuse(fmt::format("{}: {}", line.number, done.error()));
  }
  return translator.result();
}

// An error starts with the line's number.
Parsed<Imported> import_lines(std::string_view text, std::span<const Line> lines) {
  Parsed<Workload> ours = parse_workload(lines);
  if (ours) return Imported{std::move(*ours)};
  const std::vector<SectionHeader> headers = find_headers(std::string(text), lines);
  const auto dialect = std::ranges::find(headers, Section::kTemplate, &SectionHeader::section);
  if (dialect != headers.end()) {
    return refuse(fmt::format(
        "{}: this is a J2-Lang template, not a workload; give ACE's j-lang files, which have "
        "'# define' and '# run' sections",
        dialect->line));
  }
  return is_jlang(headers, lines) ? translate_sections(headers, lines) : refuse(ours.error());
}

}  // namespace

Parsed<Imported> import_text(std::string_view text, std::string_view name) {
  const auto lines = split_lines(text);
  if (!lines) return refuse(fmt::format("{}: {}", name, lines.error()));
  Parsed<Imported> imported = import_lines(text, *lines);
  if (!imported) return refuse(fmt::format("{}:{}", name, imported.error()));
  if (imported->operations.empty() && imported->skip_reason.empty()) {
    return refuse(fmt::format("{}: it has no operations", name));
  }
  return imported;
}

Parsed<Imported> import_workload(const std::filesystem::path& path) {
  return read_text(path).and_then(
      [&](const std::string& text) { return import_text(text, path.string()); });
}

}  // namespace nilsim::workload
