#include "reports/campaign_html.h"

#include <algorithm>
#include <map>
#include <span>

#include <fmt/core.h>

#include "reports/finding_html.h"
#include "reports/html/page.h"
#include "reports/text.h"

namespace nilsim::report {
namespace {

using scenario::CampaignResult;
using scenario::Finding;
using scenario::Totals;

// The shortest finding comes first.
using FindingsOfKind = std::vector<const Finding*>;

// New kinds come before known ones.
std::vector<FindingsOfKind> by_kind(const std::vector<Finding>& findings) {
  std::map<std::pair<bool, std::string>, std::multimap<size_t, const Finding*>> sorted;
  for (const Finding& each : findings)
    sorted[{each.is_known, each.kind}].emplace(each.operations.size(), &each);
  std::vector<FindingsOfKind> kinds;
  for (const auto& [kind, members] : sorted) {
    FindingsOfKind& group = kinds.emplace_back();
    for (const auto& [length, each] : members) group.push_back(each);
  }
  return kinds;
}

std::string campaign_verdict(const CampaignResult& result, const Invocation& invocation) {
  const size_t known = std::ranges::count(result.findings, true, &Finding::is_known);
  const size_t fresh = result.findings.size() - known;
  if (result.totals.runs == 0) return "Nothing was run";
  std::string found = known == 0 ? "Nothing found" : "Nothing new found";
  if (fresh > 0) found = html::plural(fresh, known == 0 ? "finding" : "new finding");
  return fmt::format("{} in {}{}", found, html::plural(result.totals.crash_states, "crash state"),
                     invocation.was_interrupted ? ", before it was interrupted" : "");
}

Markup link_to_page(const Finding& finding) {
  if (finding.page_path.empty()) return {};
  return markup("<p><a href='./{}'>This finding on its own page</a></p>\n",
                finding.page_path.substr(finding.page_path.rfind('/') + 1));
}

// A planted bug can be found by thousands of seeds, so only the first of a kind gets pictures.
Markup others_of_kind(std::span<const Finding* const> others, std::string_view program) {
  constexpr size_t kShown = 50;
  Markup list;
  for (const Finding* each : others.first(std::min(others.size(), kShown))) {
    list += markup(
        "<details class='other'><summary>Seed {} "
        "<small>{}</small></summary><pre>{}</pre>{}</details>\n",
        each->seed, html::plural(each->operations.size(), "operation"),
        Markup::lines(text(*each, program)), link_to_page(*each));
  }
  if (others.size() > kShown)
    list +=
        markup("<p>The other {} are in report.csv and report.json.</p>\n", others.size() - kShown);
  return others.empty() ? list : html::section("others", "Others of this kind", list);
}

Markup findings_section(const std::vector<Finding>& findings, std::string_view program) {
  const std::vector<FindingsOfKind> kinds = by_kind(findings);
  Markup list;
  for (const FindingsOfKind& kind : kinds) {
    const Finding& first = *kind.front();
    uint64_t times = 0;
    for (const Finding* each : kind) times += each->occurrences;
    list += markup(
        "<details class='kind'{}><summary>{}<strong>{}</strong> <code>{}</code> <small>seen "
        "{}</small></summary>\n{}{}{}</details>\n",
        kinds.size() == 1 && !first.is_known ? " open" : "",
        first.is_known ? html::badge(html::Tone::kPlain, "known")
                       : html::badge(html::Tone::kBad, "new"),
        headline(first), first.kind, times == 1 ? "once" : html::plural(times, "time"),
        finding_details(first, program), link_to_page(first),
        others_of_kind(std::span(kind).subspan(1), program));
  }
  return kinds.empty() ? list : html::section("findings", "Findings by kind", list);
}

using Counts = std::vector<std::pair<std::string_view, uint64_t>>;

// Each count has a bar for its share of `whole`, unless that is 0.
Markup count_table(std::string_view subject, const Counts& counts, uint64_t whole = 0) {
  std::vector<std::vector<Markup>> rows;
  for (const auto& [name, count] : counts) {
    const double share = whole == 0 ? 0 : static_cast<double>(count) / static_cast<double>(whole);
    rows.push_back({name, whole == 0 ? Markup() : html::bar({{0, share, html::percent(share)}}),
                    html::grouped(count)});
  }
  return html::table({subject, "", "Count"}, rows, 2);
}

Markup faults_section(const Totals& totals, bool is_recording) {
  const uint64_t harmed = totals.states_with_lost_writes + totals.states_with_torn_writes +
                          totals.states_within_recovery + totals.breach_states;
  Counts states{
      {"Power cut, all writes kept", totals.crash_states - std::min(harmed, totals.crash_states)},
      {"Writes lost", totals.states_with_lost_writes},
      {"A write torn", totals.states_with_torn_writes}};
  if (!is_recording) {
    states.emplace_back("Fault within recovery", totals.states_within_recovery);
    states.emplace_back("Disk broke its contract", totals.breach_states);
  }
  Markup body = count_table("Crash states", states, totals.crash_states);
  if (!is_recording) {
    body += count_table("Within runs", {{"Power cuts that a run went on from", totals.restarts},
                                        {"Requests that failed", totals.failed_requests},
                                        {"Jumps of the clock", totals.clock_jumps}});
  }
  return html::section("faults", "Faults injected", body);
}

Markup states_section(const Totals& totals, bool is_recording) {
  Markup body = count_table("Intervals between flushes",
                            {{"Every subset of the writes", totals.exhaustive_intervals},
                             {"A sample of the subsets", totals.sampled_intervals}},
                            totals.exhaustive_intervals + totals.sampled_intervals);
  body += count_table("Crash states", {{"Recovery rolled forward", totals.rolled_forward_states}},
                      totals.crash_states);
  if (!is_recording && totals.runs_on_linux == 0) {
    body += count_table("Runs",
                        {{"Wrapped the log", totals.runs_that_wrapped},
                         {"Moved live blocks", totals.runs_that_moved_blocks},
                         {"Filled the volume", totals.runs_that_filled},
                         {"Resized it", totals.runs_that_resized},
                         {"Retired a segment", totals.runs_that_retired_a_segment}},
                        totals.runs);
  }
  return html::section("states", "States explored", body);
}

Markup marks_section(const MarkCounts& marks) {
  Markup reached;
  Markup missed;
  for (size_t i = 0; i < marks.size(); ++i) {
    if (marks[i] == 0) {
      missed += html::badge(html::Tone::kPlain, markup("○ {}", kMarkNames[i]));
    } else {
      reached += html::badge(html::Tone::kGood, markup("{} <small>{}</small>", kMarkNames[i],
                                                       html::grouped(marks[i])));
    }
  }
  const size_t misses = std::ranges::count(marks, 0);
  Markup body = markup(
      "<p class='caption'>Marks count how often the engine took each of its rare paths.</p>\n");
  if (!missed.empty()) body += markup("<h3>Missed</h3><p class='badges missed'>{}</p>\n", missed);
  if (!reached.empty())
    body += markup("<h3>Reached</h3><p class='badges reached'>{}</p>\n", reached);
  return html::section(
      "marks", markup("Marks: {} of {} reached", marks.size() - misses, marks.size()), body);
}

}  // namespace

std::string campaign_html(const CampaignResult& result, const Invocation& invocation) {
  const Totals& totals = result.totals;
  const bool is_recording = invocation.search == Invocation::Search::kTraceCheck;
  std::vector<html::Fact> figures;
  if (!is_recording) figures.push_back({"Runs", html::grouped(totals.runs)});
  if (result.skipped > 0) figures.push_back({"Skipped", html::grouped(result.skipped)});
  figures.push_back(
      {is_recording ? "Log entries" : "Operations", html::grouped(totals.operations)});
  figures.push_back({"Crash states", html::grouped(totals.crash_states)});
  figures.push_back({"Findings", html::grouped(result.findings.size())});
  figures.push_back({"Time", fmt::format("{:.1f} s", result.seconds)});

  Markup body = markup("<pre class='command invocation'>{}</pre>\n{}",
                       shell_command(invocation.words), html::tiles(figures));
  body += findings_section(result.findings, invocation.program());
  body += html::notes(result.notes);
  body += markup("<div class='beside'>{}{}</div>\n", faults_section(totals, is_recording),
                 states_section(totals, is_recording));
  if (!is_recording && totals.runs_on_linux == 0) body += marks_section(totals.marks);
  body += markup("<p class='caption'>Digest <code>{}</code></p>\n",
                 fmt::format("{:016x}", result.digest));
  return html::page(invocation.name(), campaign_verdict(result, invocation), body);
}

}  // namespace nilsim::report
