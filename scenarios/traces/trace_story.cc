#include "scenarios/traces/trace_story.h"

#include <algorithm>

#include <fmt/core.h>

#include "scenarios/findings/story_parts.h"
#include "workloads/text.h"

namespace nilsim::traces {
namespace {

using scenario::Story;

constexpr uint64_t kEntriesOfContext = 12;

Result<> tell_entry(simdisk::WriteLog& log, const simdisk::LogEntry& entry, Story::Step& step) {
  using Kind = Story::Request::Kind;
  if (entry.is_flush) step.requests.push_back({Kind::kFlush, entry.number});
  if (entry.length == 0) return {};
  std::string contents = "discard";
  if (entry.has_payload()) {
    const Block head = TRY(log.read(entry.payload_offset, std::min<uint64_t>(entry.length, 1024)));
    contents = scenario::contents_of(entry.offset, head.bytes());
  }
  step.requests.push_back({entry.is_discard ? Kind::kDiscard : Kind::kWrite, entry.number,
                           entry.is_forced, entry.offset, entry.length, std::move(contents)});
  return {};
}

}  // namespace

Result<Story> story_of(const TraceCase& recorded, const CrashScene& scene) {
  const LogCrash& crash = recorded.crash;
  const uint64_t first_harm = crash.losses.empty() ? crash.entry : crash.losses.front().event;
  Story story{.steps = {{.text = "before any mark"}},
              .is_recording = true,
              .earlier_entries = first_harm - std::min(first_harm, kEntriesOfContext),
              .target = "a recording of Linux"};

  simdisk::WriteLog log = TRY(simdisk::WriteLog::open(recorded.files.log));
  std::optional<Story::Step> next_mark;
  while (const std::optional<simdisk::LogEntry> entry = TRY(log.next_header())) {
    if (entry->is_mark && entry->mark != simdisk::kEndMark) {
      Story::Step step{.text = fmt::format("mark '{}'", workload::printable_name(entry->mark))};
      if (entry->number >= crash.entry) {
        step.status = Story::Step::Status::kNotReached;
        next_mark = std::move(step);
        break;
      }
      if (entry->number <= story.earlier_entries) story.steps.clear();
      story.steps.push_back(std::move(step));
    } else if (entry->number >= story.earlier_entries && entry->number <= crash.entry) {
      TRY(tell_entry(log, *entry, story.steps.back()));
    }
  }

  std::vector<Story::Request*> all;
  for (Story::Step& step : story.steps) {
    for (Story::Request& each : step.requests) all.push_back(&each);
  }
  scenario::assign_fates(all, {crash.entry, crash.losses});
  story.steps.back().requests.push_back({Story::Request::Kind::kPowerCut});
  if (next_mark) story.steps.push_back(std::move(*next_mark));

  scenario::map_segments(scene.crashed, kLinuxProtocol, story);
  if (!story.segments) scenario::map_segments(scene.before, kLinuxProtocol, story);
  story.block_size = story.segments ? story.segments->block_size : scene.judge.trace().unit_bytes;
  return story;
}

}  // namespace nilsim::traces
