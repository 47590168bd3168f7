#include "reports/finding_html.h"

#include <algorithm>
#include <cctype>
#include <sstream>

#include <fmt/core.h>

#include "engine/format/superblock.h"
#include "reports/html/page.h"
#include "reports/html/segment_grid.h"
#include "reports/html/timeline.h"
#include "reports/text.h"
#include "workloads/text.h"

namespace nilsim::report {
namespace {

using scenario::Finding;
using scenario::Story;

// In the order of Invariant.
constexpr std::array<std::string_view, model::kInvariantNames.size()> kHeadlines{
    "A call gave the wrong result",
    "The volume does not mount",
    "The volume recovers to a state that it was never in",
    "Changes that had been synced are lost",
    "A snapshot or checkpoint is not as it was made",
    "Cleaning harmed what it had to keep",
    "The structures on the disk are damaged",
    "Recovering again gives a different result",
    "The volume stops making progress",
    "Your check refused the recovered files"};

std::string sentence(std::string text) {
  if (!text.empty()) text[0] = static_cast<char>(std::toupper(static_cast<unsigned char>(text[0])));
  return text + ".";
}

// The timeline has the rest of a long list of losses.
Markup crash_in_words(const std::vector<std::string>& lines) {
  constexpr size_t kShown = 4;
  std::string words;
  for (size_t i = 0; i < std::min(lines.size(), kShown); ++i) words += sentence(lines[i]) + " ";
  if (lines.size() > kShown)
    words += html::plural(lines.size() - kShown, "more write") + " went wrong too.";
  return lines.empty() ? Markup() : markup("<p class='crash'>{}</p>\n", words);
}

std::vector<std::string> words_of(const std::string& line) {
  std::vector<std::string> words;
  std::istringstream stream(line);
  for (std::string word; std::getline(stream, word, ' ');) words.push_back(word);
  return words;
}

// Marks the values that differ in "name=value" words. Other words are marked only if they are few
// and both lines are about the same thing: more marks than that would set nothing off.
Markup line_against(const std::string& line, const std::string& other) {
  constexpr ptrdiff_t kFewWords = 3;
  const std::vector<std::string> words = words_of(line);
  const std::vector<std::string> others = words_of(other);
  const auto is_new = [&](const std::string& word) {
    return std::ranges::count(others, word) == 0;
  };
  const bool marks_words = !others.empty() && !words.empty() && words[0] == others[0] &&
                           std::ranges::count_if(words, is_new) <= kFewWords;
  Markup marked;
  for (const std::string& word : words) {
    if (&word != words.data()) marked += " ";
    const std::string name = word.substr(0, word.find('=') + 1);
    const auto has_name = [&](const std::string& each) {
      return !name.empty() && each.starts_with(name);
    };
    if (is_new(word) && (marks_words || std::ranges::any_of(others, has_name))) {
      marked += markup("{}<mark>{}</mark>", name, word.substr(name.size()));
    } else {
      marked += word;
    }
  }
  return marked;
}

Markup expected_against_found(const model::Violation& violation) {
  const auto line = [](const std::vector<std::string>& lines, size_t at) {
    return at < lines.size() ? lines[at] : "";
  };
  std::vector<std::vector<Markup>> rows;
  for (size_t at = 0; at < std::max(violation.expected.size(), violation.found.size()); ++at) {
    const std::string expected = line(violation.expected, at);
    const std::string found = line(violation.found, at);
    rows.push_back({line_against(expected, found), line_against(found, expected)});
  }
  if (rows.empty()) return {};
  return html::section("difference", "Expected against found",
                       html::table({"Expected", "Found"}, rows, 2));
}

Markup segments_section(const Story& story, bool has_crash) {
  if (!story.segments && !story.mount_error) return {};
  std::vector<html::ByteRange> damaged;
  for (const Story::Request* each : story.damaged_requests()) {
    // The first superblock lies before the first segment's logs.
    if (each->offset > format::kPrimarySuperblockOffset)
      damaged.push_back({each->offset, each->length});
  }
  Markup body;
  if (story.mount_error) {
    const char* const earlier =
        story.is_recording ? "the last flush" : "the start of the last boot";
    body = markup("<p>The segments of this disk cannot be read: {}.{}</p>\n", *story.mount_error,
                  story.segments ? markup(" These are as they were at {}.", earlier) : Markup());
  }
  if (story.segments) body += html::segment_grid(*story.segments, damaged);
  return html::section(
      "map",
      has_crash ? "Segments at the crash, as recovery finds them" : "Segments at the failure",
      body);
}

Markup linux_section(const Finding& finding) {
  if (!finding.confirmation) return {};
  const scenario::Confirmation& confirmation = *finding.confirmation;
  const std::optional<bool> is_confirmed = finding.is_confirmed();
  const char* const verdict = is_confirmed == true ? "Confirmed" : "Not confirmed";
  Markup body = markup("<p><strong>{}.</strong> {}</p>\n", is_confirmed ? verdict : "Not tried",
                       sentence(confirmation.reason));
  Markup messages;
  for (const std::string& each : confirmation.messages) messages += markup("{}\n", each);
  if (!messages.empty()) body += markup("<pre>{}</pre>\n", messages);
  return html::section("linux", markup("On Linux {}", confirmation.kernel), body);
}

Markup replay_section(const Finding& finding, std::string_view program) {
  Markup body;
  if (!finding.case_path.empty())
    body = markup("<pre class='command'>{}</pre>\n", replay_command(finding, program));
  std::vector<html::Fact> facts{{"kind", finding.kind}, {"seed", finding.seed}};
  if (finding.story) facts.push_back({"ran on", finding.story->target});
  if (finding.occurrences > 1) facts.push_back({"times seen", html::grouped(finding.occurrences)});
  if (finding.is_known) facts.push_back({"known", "yes, so it fails nothing"});
  const auto add_path = [&](std::string_view name, const std::string& path) {
    if (!path.empty())
      facts.push_back({name, markup("<code>{}</code>", workload::printable_name(path))});
  };
  add_path("input", finding.workload_file);
  add_path("disk image", finding.image_path);
  if (finding.confirmation) add_path("for the maintainers", finding.confirmation->bundle_path);
  if (finding.save_error) facts.push_back({"not saved", *finding.save_error});
  body += html::facts(facts);

  Markup listing;
  for (size_t i = 0; i < finding.operations.size(); ++i)
    listing += markup("{}\n", fmt::format("{:>3}  {}", i + 1, finding.operations[i]));
  for (const std::string& line : finding.crash) listing += markup("{}\n", line);
  body += markup("<details><summary>The steps as text</summary><pre>{}</pre></details>\n", listing);
  return html::section("replay", "Reproduce it", body);
}

}  // namespace

std::string_view headline(const Finding& finding) {
  return kHeadlines.at(static_cast<size_t>(finding.violation.invariant));
}

Markup finding_details(const Finding& finding, std::string_view program) {
  Markup body = markup("<p class='lead'>{}</p>\n{}", sentence(finding.violation.summary),
                       crash_in_words(finding.crash));
  if (finding.story) body += html::timeline(*finding.story);
  body += expected_against_found(finding.violation);
  if (finding.story) body += segments_section(*finding.story, !finding.crash.empty());
  body += linux_section(finding);
  return body += replay_section(finding, program);
}

std::string finding_html(const Finding& finding, std::string_view program) {
  return html::page("finding " + finding.kind, headline(finding),
                    finding_details(finding, program));
}

std::string with_paths_of(const scenario::Finding& now, const scenario::Finding& before,
                          std::string page) {
  const auto change = [&](const std::string& from, const std::string& to) {
    const std::string old_text = Markup(from).source();
    const size_t at = page.rfind(old_text);
    if (!from.empty() && !to.empty() && at != std::string::npos)
      page.replace(at, old_text.size(), Markup(to).source());
  };
  if (now.confirmation && before.confirmation)
    change(before.confirmation->bundle_path, now.confirmation->bundle_path);
  change(before.image_path, now.image_path);
  if (!now.case_path.empty())
    change(replay_command({.case_path = before.case_path}, "").substr(2),
           replay_command({.case_path = now.case_path}, "").substr(2));
  return page;
}

}  // namespace nilsim::report
