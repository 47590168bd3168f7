#include "fuzz/targets/texts.h"

#include <algorithm>

#include "fuzz/targets/memory_file.h"
#include "fuzz/targets/property.h"
#include "reports/campaign_html.h"
#include "reports/campaign_tables.h"
#include "reports/json.h"
#include "reports/text.h"
#include "scenarios/findings/known_findings.h"
#include "scenarios/lab/cleanerd_conf.h"
#include "scenarios/lab/file_events.h"
#include "scenarios/merge.h"
#include "scenarios/run.h"
#include "scenarios/traces/trace_case.h"
#include "workloads/iolog.h"
#include "workloads/jlang.h"
#include "workloads/workload_text.h"

namespace nilsim::fuzz {
namespace {

using std::filesystem::path;

// Puts in words what it makes of a file.
using Describe = std::string (*)(const path&);

std::string described(std::string_view text, Describe describe) {
  return describe(MemoryFile(text).path());
}

void read_in_every_form(std::string_view text, Describe describe) {
  const std::string plain = described(text, describe);
  if (std::ranges::any_of(text, [](char c) { return c == '\r' || (c & 0x80) != 0; })) return;
  std::string windows = "\xEF\xBB\xBF";
  std::string wide = "\xFF\xFE";
  for (const char c : text) {
    windows += c == '\n' ? std::string("\r\n") : std::string(1, c);
    wide += {c, '\0'};
  }
  for (const std::string& other : {windows, wide}) {
    if (const std::string answer = described(other, describe); answer != plain)
      broken("the encoding and the line ends make no difference",
             fmt::format("{}\nagainst\n{}", plain, answer));
  }
}

std::string describe_operations(const workload::Workload& operations) {
  std::string text;
  for (const workload::Operation& each : operations) text += to_text(each) + "\n";
  if (workload::parse_workload(text) != operations) broken("a workload's text reads back", text);
  return text;
}

std::string describe_workload(const path& file) {
  const auto read = workload::read_workload(file);
  return read ? describe_operations(*read) : read.error();
}

std::string describe_jlang(const path& file) {
  const auto read = workload::import_workload(file);
  return read ? read->skip_reason + describe_operations(read->operations) : read.error();
}

std::string describe_case(const path& file) {
  const Result<scenario::CaseFile> read = scenario::read_case_file(file);
  return read ? to_text(read->recorded) : read.error().message;
}

std::string describe_trace_case(const path& file) {
  const Result<traces::TraceCase> read = traces::read_trace_case(file);
  return read ? fmt::format("{} {} {}", read->files.log.string(), read->crash.entry,
                            read->crash.losses.size())
              : read.error().message;
}

std::string describe_known(const path& file) {
  const auto read = scenario::KnownFindings::read(file);
  return read ? fmt::format("{}", read->covers("mount/gap/estale")) : read.error().message;
}

std::string describe_conf(const path& file) {
  const Result<lab::CleanerdConf> read = lab::read_cleanerd_conf(file);
  if (!read) return read.error().message;
  const DaemonSettings& daemon = read->daemon;
  return fmt::format("{} {} {} {} {} {}", read->protection_seconds,
                     daemon.min_clean.count(100, 4096), daemon.max_clean.count(100, 4096),
                     daemon.urgent.min_reclaimable.count(16, 1024), daemon.usual.segments,
                     read->warnings.size());
}

std::string describe_iolog(const path& file) {
  const auto text = workload::read_text(file);
  if (!text || !workload::is_iolog(*text)) return "no iolog";
  const Result<lab::FileEvents> read = lab::read_file_events(file);
  if (!read) return read.error().message;
  std::string words = read->left_out;
  for (const lab::FileEvent& each : read->events) {
    require(each.first < each.end, "a write has blocks");
    words += fmt::format(" {} {} {}", each.file, each.first, each.end);
  }
  return words;
}

bool is_quick(const scenario::Case& recorded) {
  uint64_t bytes = 0;
  for (const workload::Operation& each : recorded.operations) {
    const bool moves_bytes =
        each.kind == workload::Kind::kWrite || each.kind == workload::Kind::kRead;
    bytes += 4096 + (moves_bytes ? each.length : 0);
  }
  return bytes <= 1U << 18U && recorded.setup.size_bytes <= 1U << 23U &&
         recorded.target == scenario::Target::kEngine;
}

}  // namespace

void read_as_workload(std::string_view input) { read_in_every_form(input, describe_workload); }
void read_as_jlang(std::string_view input) { read_in_every_form(input, describe_jlang); }
void read_as_cleanerd_conf(std::string_view input) { read_in_every_form(input, describe_conf); }
void read_as_iolog(std::string_view input) { read_in_every_form(input, describe_iolog); }

void read_as_case(std::string_view input) {
  for (const Describe describe : {describe_case, describe_trace_case, describe_known})
    read_in_every_form(input, describe);
  Result<scenario::CaseFile> file = scenario::read_case_file(MemoryFile(input).path());
  if (!file) return;
  scenario::Case& recorded = file->recorded;
  const std::string text = to_text(recorded);
  if (described(text, describe_case) != text) broken("a case's text reads back", text);
  if (!recorded.setup.check() || !is_quick(recorded)) return;

  recorded.faults = {false, false, false};
  const Result<scenario::RunResult> result = scenario::run(recorded);
  const MountOptions& options = recorded.setup.mount;
  const bool has_breach = recorded.crash && !recorded.crash->plan.breaches.empty();
  if (result && result->violation && options.bug == Bug::kNone &&
      options.protocol == kSafeProtocol && !has_breach && !recorded.rejection)
    broken("the sound engine passes any case", result->violation->summary);
}

void read_as_report(std::string_view input) {
  const Result<scenario::CampaignResult> read = report::campaign_from_json(input);
  if (!read) return;
  const std::string text = report::json(*read);
  const Result<scenario::CampaignResult> again = report::campaign_from_json(text);
  if (!again || report::json(*again) != text) broken("a report reads back", text);

  scenario::CampaignResult rest = *read;
  rest.portion->first_run = rest.portion->next_run =
      std::exchange(rest.portion->end_run, rest.portion->all_runs);
  const scenario::CampaignResult shown =
      scenario::merge({{"one", *read}, {"other", rest}}).value_or(*read);
  const std::string all =
      report::text(shown) + report::junit(shown, {}) + report::campaign_html(shown, {});
  require(all.find_first_of("\x1B\r") == std::string::npos, "a report holds no control character");
}

}  // namespace nilsim::fuzz
