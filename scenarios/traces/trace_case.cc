#include "scenarios/traces/trace_case.h"

#include <algorithm>

#include <fmt/core.h>

#include "scenarios/cases/loss_text.h"
#include "workloads/text.h"

namespace nilsim::traces {
namespace {

using std::filesystem::path;
using workload::escape;
using workload::Line;
using workload::parse_number;
using workload::Parsed;
using workload::refuse;
using workload::unescape;

constexpr std::string_view kTraceMagic = "nilsim-trace-case";
constexpr std::string_view kTraceVersion = "1";

using Words = std::span<const std::string>;

struct Keyword {
  std::string_view name;
  std::string_view form;  // of what follows it
  Parsed<void> (*parse)(Words, TraceCase&);
};

template <class Text>
Parsed<void> take_text(const std::string& word, Text& into) {
  return unescape(word).map([&](const std::string& text) { into = text; });
}

Parsed<void> take_loss(Words words, TraceCase& into) {
  return parse_number(words[0]).map([&](uint64_t entry) { into.crash.losses.push_back({entry}); });
}

CheckCommand& check_of(TraceCase& recorded) {
  return recorded.check ? *recorded.check : recorded.check.emplace();
}

constexpr auto kKeywords = std::to_array<Keyword>({
    {"base", "PATH", [](Words words, TraceCase& to) { return take_text(words[0], to.files.base); }},
    {"log", "PATH", [](Words words, TraceCase& to) { return take_text(words[0], to.files.log); }},
    {"recording", "DIGEST",
     [](Words words, TraceCase& to) {
       return parse_number(words[0], UINT64_MAX, 16).map([&](uint64_t digest) {
         to.recording_digest = digest;
       });
     }},
    {"check-command", "TEXT",
     [](Words words, TraceCase& to) { return take_text(words[0], check_of(to).text); }},
    {"check-timeout-ms", "NUMBER",
     [](Words words, TraceCase& to) {
       return parse_number(words[0]).map([&](uint64_t milliseconds) {
         check_of(to).timeout_seconds = static_cast<double>(milliseconds) / 1000;
       });
     }},
    {"host-dir", "PATH",
     [](Words words, TraceCase& to) { return take_text(words[0], check_of(to).host_directory); }},
    {"first-mark", "TEXT",
     [](Words words, TraceCase& to) { return take_text(words[0], to.first_mark); }},
    {"crash", "ENTRY",
     [](Words words, TraceCase& to) {
       return parse_number(words[0]).map([&](uint64_t entry) { to.crash.entry = entry; });
     }},
    {"lose", "ENTRY", take_loss},
    {"tear", "ENTRY SECTOR-BYTES SECTORS",
     [](Words words, TraceCase& to) {
       return take_loss(words, to).and_then(
           [&] { return scenario::parse_tear(words[1], words[2], to.crash.losses.back()); });
     }},
});

Parsed<void> take_line(const Line& line, std::vector<std::string_view>& seen, TraceCase& into) {
  const auto* keyword =
      std::ranges::find(kKeywords, workload::lower_case(line.words[0]), &Keyword::name);
  if (keyword == kKeywords.end()) {
    std::array<std::string_view, kKeywords.size()> names;
    std::ranges::transform(kKeywords, names.begin(), &Keyword::name);
    return refuse(workload::unknown_word("keyword", line.words[0], names));
  }
  if (std::ssize(line.words) != std::ranges::count(keyword->form, ' ') + 2) {
    return refuse(fmt::format("the form is: {} {} (a space within a word is \\040)", keyword->name,
                              keyword->form));
  }
  if (keyword->name != "lose" && keyword->name != "tear") {
    if (std::ranges::count(seen, keyword->name) > 0)
      return refuse(fmt::format("a case has one '{}' line", keyword->name));
    seen.push_back(keyword->name);
  }
  return keyword->parse(Words(line.words).subspan(1), into);
}

bool starts_as_trace_case(const std::vector<Line>& lines) {
  return !lines.empty() && workload::lower_case(lines[0].words[0]) == kTraceMagic;
}

// A case that has been moved with its recording still finds it.
path locate(const path& folder, const path& named) {
  std::error_code ignored;
  const path beside = folder / named.filename();
  return !exists(folder / named, ignored) && exists(beside, ignored) ? beside : folder / named;
}

}  // namespace

std::string to_text(const TraceCase& recorded, std::string_view comment) {
  std::string text =
      fmt::format("{} {}\n# {}\nbase {}\nlog {}\n", kTraceMagic, kTraceVersion,
                  workload::printable(comment), escape(absolute(recorded.files.base).string()),
                  escape(absolute(recorded.files.log).string()));
  if (recorded.recording_digest)
    text += fmt::format("recording {:016x}\n", *recorded.recording_digest);
  if (const auto& check = recorded.check) {
    const path host = check->host_directory.empty() ? std::filesystem::current_path()
                                                    : absolute(check->host_directory);
    text +=
        fmt::format("check-command {}\ncheck-timeout-ms {:.0f}\nhost-dir {}\n", escape(check->text),
                    std::clamp(check->timeout_seconds * 1000, 1.0, 1e15), escape(host.string()));
    if (!recorded.first_mark.empty())
      text += fmt::format("first-mark {}\n", escape(recorded.first_mark));
  }
  text += fmt::format("\ncrash {}\n", recorded.crash.entry);
  for (const simdisk::Loss& loss : recorded.crash.losses) text += scenario::case_line(loss);
  return text;
}

bool is_trace_case(const path& path) {
  // A pipe can be read only once, and is left for the reader of other cases.
  std::error_code ignored;
  return is_regular_file(path, ignored) &&
         workload::read_lines(path).map(starts_as_trace_case).value_or(false);
}

Result<TraceCase> read_trace_case(const path& path) {
  const auto lines = workload::read_lines(path);
  if (!lines) return fail(EINVAL, lines.error());
  const auto bad_case = [&](std::string_view why) {
    return fail(EINVAL, fmt::format("{}:{}", path.string(), why));
  };
  if (!starts_as_trace_case(*lines) || lines->front().words.size() != 2 ||
      lines->front().words[1] != kTraceVersion)
    return bad_case(fmt::format(" this nilsim reads only '{} {}'", kTraceMagic, kTraceVersion));

  TraceCase recorded;
  std::vector<std::string_view> seen;
  for (const Line& line : std::span(*lines).subspan(1)) {
    if (const Parsed<void> taken = take_line(line, seen, recorded); !taken)
      return bad_case(fmt::format("{}: {}", line.number, taken.error()));
  }
  for (const std::string_view needed : {"base", "log", "crash"}) {
    if (std::ranges::count(seen, needed) == 0)
      return bad_case(fmt::format(" it has no '{}' line", needed));
  }
  if (recorded.check && recorded.check->text.empty()) recorded.check.reset();
  recorded.files = {locate(path.parent_path(), recorded.files.base),
                    locate(path.parent_path(), recorded.files.log)};
  if (recorded.check && !recorded.check->host_directory.empty())
    recorded.check->host_directory = absolute(path.parent_path() / recorded.check->host_directory);
  return recorded;
}

}  // namespace nilsim::traces
