#include "cli/search.h"

#include <unistd.h>

#include <charconv>

#include <fmt/core.h>

#include "cli/interrupt.h"
#include "reports/campaign_html.h"
#include "reports/campaign_tables.h"
#include "reports/finding_html.h"
#include "reports/json.h"
#include "reports/text.h"
#include "workloads/text.h"

namespace nilsim::cli {
namespace {

using scenario::CampaignResult;

void save_page(scenario::Finding& finding, const std::string& program) {
  if (!finding.story) return;
  const std::string path = std::filesystem::path(finding.case_path).replace_extension(".html");
  const Result<> saved = save_report(path, report::finding_html(finding, program));
  if (saved) {
    finding.page_path = path;
  } else if (!finding.save_error) {
    finding.save_error = saved.error().describe();
  }
}

// A case never names its kernel, and one that was replayed is not changed by the options.
std::vector<std::string> replay_options(const report::Invocation& invocation) {
  std::vector<std::string> names{"--kernel"};
  if (invocation.search == report::Invocation::Search::kReplay)
    names.insert(names.end(), {"--bug", "--protocol", "--target", "--image"});
  std::vector<std::string> words;
  for (const std::string& name : names) {
    const std::string given = invocation.value_of(name);
    if (!given.empty()) words.insert(words.end(), {name, given});
  }
  return words;
}

// A replay must not replace the reports of the search that it came from.
bool leaves_reports(const CampaignResult& result, const Presentation& presentation) {
  return presentation.invocation.search != report::Invocation::Search::kReplay &&
         (presentation.out || !result.findings.empty());
}

Result<> save_reports(CampaignResult& result, const Presentation& presentation) {
  const std::filesystem::path folder = presentation.folder();
  TRY(save_report(folder / "report.html", report::campaign_html(result, presentation.invocation)));
  result.page_path = folder / "report.html";
  for (const auto& [name, format] : {std::pair{"report.json", Format::kJson},
                                     {"report.csv", Format::kCsv},
                                     {"junit.xml", Format::kJunit}}) {
    TRY(save_report(folder / name, rendered(result, presentation.invocation, format)));
  }
  return {};
}

Result<Exit> show(CampaignResult result, const Presentation& presentation) {
  const Result<> saved = leave_reports(result, presentation);
  TRY(print(
      rendered(result, presentation.invocation, presentation.format.value_or(Format::kText))));
  if (result.has_new_findings()) return Exit::kFinding;
  // A job that asked for reports must not pass without them.
  if (presentation.out) TRY(saved);
  return Exit::kNothingFound;
}

Result<Exit> watch(SearchRequest& request) {
  const bool is_terminal = isatty(STDERR_FILENO) == 1;
  double shown_at = 0;
  const auto on_progress = [&](const CampaignResult& so_far) {
    if (is_terminal && so_far.seconds >= shown_at + 0.1) {
      shown_at = so_far.seconds;
      fmt::print(stderr, "\r{}\x1B[K", report::progress(so_far));
    }
    return !is_interrupted();
  };
  catch_interrupt();
  Result<CampaignResult> result = request.search({on_progress, is_interrupted});
  if (shown_at > 0) fmt::print(stderr, "\r\x1B[K");
  if (!result && result.error().code == ECANCELED) result = CampaignResult();
  if (result && is_interrupted())
    result->notes.emplace_back("interrupted: these are the runs so far");
  request.presentation.invocation.was_interrupted = is_interrupted();
  return unless_interrupted(TRY(show(TRY(result), request.presentation)));
}

}  // namespace

Result<workload::MountChange> parse_mount_options(const std::string& word) {
  return workload::parse_mount_change(word).map_error(
      [](const std::string& why) { return Error{EINVAL, why}; });
}

Result<double> parse_duration(const std::string& word) {
  double count = 0;
  const char* const last = word.data() + word.size();
  const auto [end, error] = std::from_chars(word.data(), last, count, std::chars_format::fixed);
  const std::string unit = workload::lower_case({end, last});
  for (const auto& [name, seconds] :
       {std::pair{"ms", 0.001}, {"", 1}, {"s", 1}, {"m", 60}, {"h", 3600}}) {
    if (error == std::errc() && count > 0 && unit == name) return count * seconds;
  }
  return fail(EINVAL, fmt::format("'{}' is not a time, such as 30s, 5m or 1h", word));
}

Option out_option(Presentation& presentation) {
  return value("--out", "DIR",
               "Where reports and findings go (nilsim-out, and only after a finding)",
               presentation.out, any_word);
}

std::string rendered(const CampaignResult& result, const report::Invocation& invocation,
                     Format format) {
  if (format == Format::kJson) return report::json(result);
  if (format == Format::kCsv) return report::csv(result);
  if (format == Format::kJunit) return report::junit(result, invocation);
  return report::text(result, invocation.program());
}

void save_pages(CampaignResult& result, const Presentation& presentation) {
  for (scenario::Finding& finding : result.findings) {
    finding.replay_options = replay_options(presentation.invocation);
    save_page(finding, presentation.invocation.program());
  }
}

void correct_pages(const std::vector<scenario::Finding>& as_saved, CampaignResult& moved) {
  const auto name_of = [](const scenario::Finding& each) {
    return std::filesystem::path(each.case_path).filename();
  };
  for (scenario::Finding& finding : moved.findings) {
    const auto before = std::ranges::find(as_saved, name_of(finding), name_of);
    const auto page = workload::read_text(finding.page_path);
    if (before == as_saved.end() || !page) continue;
    const Result<> saved =
        save_report(finding.page_path, report::with_paths_of(finding, *before, *page));
    if (!saved && !finding.save_error) finding.save_error = saved.error().describe();
  }
}

Result<> leave_reports(CampaignResult& result, const Presentation& presentation) {
  save_pages(result, presentation);
  Result<> saved =
      leaves_reports(result, presentation) ? save_reports(result, presentation) : Result<>();
  if (!saved) result.notes.push_back("the reports are not saved: " + saved.error().describe());
  return saved;
}

Result<CampaignResult> read_report(const std::filesystem::path& path) {
  const auto text = workload::read_text(path);
  if (!text) return fail(EINVAL, text.error());
  return report::campaign_from_json(*text).map_error([&](const Error& error) {
    return Error{error.code, fmt::format("{}: {}", path.string(), error.message)};
  });
}

Command search_command(std::string name, std::string help,
                       const std::shared_ptr<SearchRequest>& request) {
  return {std::move(name), std::move(help),
          with_format_options(request->options(), request->presentation.format),
          [request] { return watch(*request); }};
}

}  // namespace nilsim::cli
