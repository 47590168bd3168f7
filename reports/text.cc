#include "reports/text.h"

#include <sys/stat.h>

#include <algorithm>
#include <ctime>

#include <fmt/core.h>

#include "engine/bugs.h"
#include "workloads/text.h"

namespace nilsim::report {
namespace {

using scenario::Finding;
using workload::printable;
using workload::printable_name;

std::string counted(uint64_t count, std::string_view noun) {
  return fmt::format("{} {}{}", count, noun, count == 1 ? "" : "s");
}

std::string section(std::string_view heading, const std::vector<std::string>& lines) {
  constexpr size_t kLongestLine = 300;
  std::string text;
  for (const std::string& line : lines) {
    text += fmt::format("  {:<10}{}{}\n", text.empty() ? heading : "",
                        printable(line.substr(0, kLongestLine)),
                        line.size() > kLongestLine ? "..." : "");
  }
  return text;
}

std::vector<std::string> numbered(const std::vector<std::string>& operations) {
  constexpr size_t kShown = 40;
  std::vector<std::string> lines;
  const size_t first = operations.size() - std::min(operations.size(), kShown);
  if (first > 0) lines.push_back(fmt::format("({} before these are in the case file)", first));
  for (size_t i = first; i < operations.size(); ++i)
    lines.push_back(fmt::format("{:>2}  {}", i + 1, operations[i]));
  return lines;
}

std::string verdict_of_linux(const scenario::Confirmation& confirmation) {
  constexpr std::array kLabels{"not tried", "NOT CONFIRMED", "CONFIRMED"};
  std::string text = section(
      "on Linux", {fmt::format("{}{}{}: {}", kLabels.at(static_cast<size_t>(confirmation.status)),
                               confirmation.kernel.empty() ? "" : " on ", confirmation.kernel,
                               confirmation.reason)});
  constexpr size_t kShown = 6;
  const std::vector<std::string>& all = confirmation.messages;
  text += section(
      "kernel", {all.begin(), all.begin() + static_cast<ptrdiff_t>(std::min(all.size(), kShown))});
  if (confirmation.bundle_path.empty()) return text;
  return text + fmt::format("  {:<10}{}\n", "report", shell_word(confirmation.bundle_path));
}

std::string count_of_findings(const std::vector<Finding>& findings) {
  if (findings.empty()) return "nothing found";
  const auto known = std::ranges::count(findings, true, &Finding::is_known);
  return counted(findings.size(), "finding") +
         (known == 0 ? "" : fmt::format(" ({} known)", known));
}

std::string coverage(const scenario::Totals& totals) {
  std::string out =
      fmt::format("flush intervals with every subset of writes: {}, with a sample: {}\n",
                  totals.exhaustive_intervals, totals.sampled_intervals);
  out += fmt::format(
      "restarts: {}, failed requests: {}, crashes within recovery: {}, disks that broke their "
      "contract: {}\n",
      totals.restarts, totals.failed_requests, totals.states_within_recovery, totals.breach_states);
  std::string missed;
  for (size_t i = 0; i < kMarkNames.size(); ++i) {
    if (totals.marks[i] == 0)
      missed += fmt::format("{} {}", missed.empty() ? "; missed:" : ",", kMarkNames[i]);
  }
  constexpr ptrdiff_t kMostNamed = 12;
  if (std::ranges::count(totals.marks, 0) > kMostNamed) missed = " (--json names them)";
  return out + fmt::format("rare paths reached: {} of {}{}\n",
                           kMarkNames.size() - std::ranges::count(totals.marks, 0),
                           kMarkNames.size(), missed);
}

std::string permissions(uint32_t mode) {
  std::string text(1, std::string_view("?pc?d?b?-?l?s???")[(mode & S_IFMT) >> 12U]);
  for (size_t i = 0; i < 9; ++i) text += (mode & (0400U >> i)) != 0 ? "rwx"[i % 3] : '-';
  const auto mark = [&](uint32_t bit, size_t at, char with_execute, char without) {
    if ((mode & bit) != 0) text[at] = text[at] == 'x' ? with_execute : without;
  };
  mark(S_ISUID, 3, 's', 'S');
  mark(S_ISGID, 6, 's', 'S');
  mark(S_ISVTX, 9, 't', 'T');
  return text;
}

std::string date(int64_t seconds) {
  std::tm parts{};
  std::array<char, 64> text{};
  if (!gmtime_r(&seconds, &parts)) return std::to_string(seconds);
  return {text.data(), std::strftime(text.data(), text.size(), "%F %T", &parts)};
}

}  // namespace

std::string text(const Finding& finding, std::string_view program) {
  const model::Violation& violation = finding.violation;
  const std::string kind =
      finding.kind +
      (finding.occurrences > 1 ? fmt::format(", {} times", finding.occurrences) : "");
  if (finding.is_known) return fmt::format("known: {}\n", printable(kind));
  std::string text =
      fmt::format("FINDING: {} broken (seed {}{}{})\n  {}\n", name_of(violation.invariant),
                  finding.seed, finding.workload_file.empty() ? "" : ", ",
                  printable_name(finding.workload_file), printable(violation.summary));
  if (!kind.empty()) text += section("kind", {kind});
  text += section("steps", numbered(finding.operations));
  text += section("crash", finding.crash);
  text += section("expected", violation.expected);
  text += section("found", violation.found);
  if (finding.confirmation) text += verdict_of_linux(*finding.confirmation);
  if (finding.save_error) text += section("not saved", {*finding.save_error});
  if (!finding.image_path.empty())
    text += fmt::format("  {:<10}{}\n", "image", shell_word(finding.image_path));
  if (!finding.page_path.empty())
    text += fmt::format("  {:<10}{}\n", "page", shell_word(finding.page_path));
  if (!finding.case_path.empty())
    text += fmt::format("  {:<10}{}\n", "reproduce", replay_command(finding, program));
  return text + "\n";
}

std::string replay_command(const Finding& finding, std::string_view program) {
  std::string command =
      fmt::format("{} replay {}{}", shell_word(program),
                  finding.case_path.starts_with('-') ? "./" : "", shell_word(finding.case_path));
  for (const std::string& word : finding.replay_options) command += " " + shell_word(word);
  return command;
}

std::string text(const scenario::CampaignResult& result, std::string_view program) {
  std::string out;
  for (const std::string& note : result.notes) out += fmt::format("note: {}\n", printable(note));
  for (const Finding& finding : result.findings) out += text(finding, program);
  const scenario::Totals& totals = result.totals;
  out += progress(result) + "\n";
  if (totals.runs_on_linux > 0) {
    if (totals.runs_that_filled > 0)
      out += fmt::format("runs that ended early, for lack of room: {}\n", totals.runs_that_filled);
  } else if (totals.runs > 1) {
    out += fmt::format(
        "runs that wrapped the log: {}, moved live blocks: {}, filled: {}, resized: {}, retired a "
        "segment: {}\n",
        totals.runs_that_wrapped, totals.runs_that_moved_blocks, totals.runs_that_filled,
        totals.runs_that_resized, totals.runs_that_retired_a_segment);
    out += coverage(totals);
  }
  if (!result.page_path.empty()) out += fmt::format("report {}\n", shell_word(result.page_path));
  return out + fmt::format("digest {:016x}\n", result.digest);
}

std::string progress(const scenario::CampaignResult& result) {
  return fmt::format("{}{}, {}, {} in {:.1f} s: {}", counted(result.totals.runs, "run"),
                     result.skipped == 0 ? "" : fmt::format(" ({} skipped)", result.skipped),
                     counted(result.totals.operations, "operation"),
                     counted(result.totals.crash_states, "crash state"), result.seconds,
                     count_of_findings(result.findings));
}

std::string text(const std::vector<images::ListedFile>& files, bool is_long) {
  std::string out;
  for (const auto& [name, status, target] : files) {
    if (is_long) {
      const bool is_device = S_ISCHR(status.mode) || S_ISBLK(status.mode);
      out += fmt::format("{} {:>3} {:>5} {:>5} {:>10} {} ", permissions(status.mode), status.links,
                         status.uid, status.gid,
                         is_device ? fmt::format("{}, {}", status.device.major, status.device.minor)
                                   : std::to_string(status.size),
                         date(status.modified.seconds));
    }
    out += printable_name(name) +
           (is_long && !target.empty() ? " -> " + printable_name(target) : "") + "\n";
  }
  return out;
}

std::string bug_list() {
  std::string out;
  for (const BugInfo& bug : kBugs) out += fmt::format("{:<30}{}\n", bug.name, bug.summary);
  return out;
}

std::string shell_word(std::string_view word) {
  const auto is_plain = [](char c) {
    return std::isalnum(static_cast<unsigned char>(c)) != 0 ||
           std::string_view("_-./+,:@").find(c) != std::string_view::npos;
  };
  if (!word.empty() && std::ranges::all_of(word, is_plain)) return std::string(word);
  // Only $'...' can show a control byte without sending it to the terminal.
  const bool needs_escapes = printable_name(word) != word;
  std::string quoted = needs_escapes ? "$'" : "'";
  for (const char c : needs_escapes ? printable_name(word) : std::string(word)) {
    if (c == '\'') {
      quoted += needs_escapes ? "\\'" : "'\\''";
    } else {
      quoted += c;
    }
  }
  return quoted + "'";
}

std::string shell_command(const std::vector<std::string>& words) {
  std::string line;
  for (const std::string& word : words) line += (line.empty() ? "" : " ") + shell_word(word);
  return line;
}

}  // namespace nilsim::report
