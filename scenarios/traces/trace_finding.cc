#include "scenarios/traces/trace_finding.h"

#include <algorithm>

#include <fmt/format.h>

#include "scenarios/loss_text.h"
#include "simdisk/crash_states.h"
#include "workloads/text.h"

namespace nilsim::traces {
namespace {

std::string request_text(const simdisk::LogEntry& entry) {
  if (entry.length == 0) return entry.is_mark ? "a mark" : "a flush";
  return fmt::format("a {} of {} bytes at {}", entry.is_discard ? "discard" : "write", entry.length,
                     entry.offset);
}

std::string mark_text(const simdisk::LogEntry& entry) {
  return fmt::format("mark '{}' (entry {})", workload::printable_name(entry.mark), entry.number);
}

}  // namespace

Result<std::vector<std::string>> describe_crash(const TraceCase& recorded) {
  const LogCrash& crash = recorded.crash;
  simdisk::WriteLog log = TRY(simdisk::WriteLog::open(recorded.files.log));
  std::vector<std::string> lines{"power cut at the end of the log"};
  std::vector<std::string> place;
  auto loss = crash.losses.begin();
  while (const std::optional<simdisk::LogEntry> entry = TRY(log.next_header())) {
    if (entry->number == crash.entry) {
      lines[0] = fmt::format("power cut before entry {} ({}) completed", entry->number,
                             request_text(*entry));
    }
    if (loss != crash.losses.end() && loss->event == entry->number) {
      lines.push_back(fmt::format("entry {}, {}, {}", entry->number, request_text(*entry),
                                  scenario::fate_of(*loss++)));
    }
    if (!entry->is_mark || entry->mark == simdisk::kEndMark) continue;
    if (entry->number >= crash.entry) {
      place.push_back("before " + mark_text(*entry));
      break;
    }
    place = {"after " + mark_text(*entry)};
  }
  if (!place.empty()) lines.insert(lines.begin() + 1, fmt::format("{}", fmt::join(place, ", ")));
  return lines;
}

void save(Recording& recording, const std::filesystem::path& directory, TraceFinding& found) {
  scenario::Finding& finding = found.finding;
  const std::string text =
      to_text(found.recorded, fmt::format("{}: {}", finding.kind, finding.violation.summary));
  std::string name = fmt::format("trace-{:08x}-{}-{}", recording.survey().digest >> 32U,
                                 found.recorded.crash.entry, finding.kind);
  std::ranges::replace(name, '/', '-');
  const Result<> saved = [&]() -> Result<> {
    TRY(simdisk::make_folder(directory));
    TRY(simdisk::save_text(directory / (name + ".case"), text));
    finding.case_path = directory / (name + ".case");
    const simdisk::CrashPlan plan = TRY(recording.seek(found.recorded.crash));
    simdisk::CrashStates states(recording.disk(), *TRY(recording.load()));
    simdisk::CrashState state = TRY(states.build(plan));
    TRY(simdisk::save_image(state.disk, directory / (name + ".img")));
    finding.image_path = directory / (name + ".img");
    return {};
  }();
  if (!saved) finding.save_error = saved.error().describe();
}

}  // namespace nilsim::traces
