#include "scenarios/traces/trace_finding.h"

#include <algorithm>

#include <fmt/format.h>

#include "scenarios/cases/loss_text.h"
#include "scenarios/linux/bundle.h"
#include "scenarios/traces/trace_story.h"
#include "workloads/text.h"

namespace nilsim::traces {
namespace {

// Tells where the holes are, so that a large disk is saved in the time that its data takes.
class CrashedDisk final : public simdisk::SparseDevice {
 public:
  CrashedDisk(simdisk::Overlay crashed, Recording& recording)
      : crashed_(std::move(crashed)), before_(recording.disk()), interval_(recording.interval()) {}

  uint64_t size_bytes() const override { return crashed_.size_bytes(); }
  Result<Block> read(uint64_t offset, size_t length) override {
    return crashed_.read(offset, length);
  }
  Result<> write(uint64_t /*offset*/, std::span<const Block> /*blocks*/,
                 Durability /*durability*/) override {
    return fail(EROFS);
  }
  Result<> flush() override { return {}; }

  uint64_t next_data(uint64_t offset) const override {
    uint64_t next = before_.next_data(offset);
    for (const simdisk::LogEntry& request : interval_.requests) {
      if (request.offset + request.length > offset)
        next = std::min(next, std::max(offset, request.offset));
    }
    return next;
  }

 private:
  simdisk::Overlay crashed_;
  const RecordedDisk& before_;
  const Interval& interval_;
};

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

Result<> revisit(Recording& recording, const LogCrash& crash,
                 const std::function<Result<>(const CrashScene&)>& visit) {
  const simdisk::CrashPlan plan = TRY(recording.seek(crash));
  Observer observer(recording.survey().last_seconds, true);
  IntervalJudge judge(recording.disk(), *TRY(recording.load()), observer);
  CrashedDisk crashed(std::move(TRY(judge.build(plan)).disk), recording);
  CrashedDisk control(std::move(TRY(judge.build({plan.moment})).disk), recording);
  TRY(visit({judge, plan, crashed, recording.disk(), control}));
  return recording.disk().health();
}

Result<scenario::Testimony> confirm(scenario::Driver& driver, const CrashScene& scene,
                                    const std::optional<model::Violation>& violation) {
  const std::optional<uint64_t> emulated_tree = TRY(scene.judge.judge(scene.plan))->tree;
  Result<InOrderHistory::Verdict> verdict;
  const auto judge_view = [&](const guest::View& view, scenario::Observation seen) {
    seen.tree = model::digest(view.tree);
    if (violation && violation->invariant == model::Invariant::kApplication &&
        *seen.tree == emulated_tree) {
      return std::optional(model::Violation{model::Invariant::kApplication,
                                            "the driver recovers the tree that the check refused"});
    }
    for (scenario::ObservedCheckpoint& each : seen.checkpoints) {
      const auto snapshot = view.snapshots.find(raw(each.info.number));
      if (snapshot != view.snapshots.end()) each.digest = model::digest(snapshot->second);
    }
    const auto as_read = [&](std::optional<CheckpointNumber> number) {
      if (!number) return std::optional(view.tree);
      const auto snapshot = view.snapshots.find(raw(*number));
      return snapshot == view.snapshots.end() ? std::nullopt : std::optional(snapshot->second);
    };
    verdict = scene.judge.judge_other(scene.plan, std::move(seen), as_read);
    return verdict.value_or(std::nullopt);
  };
  scenario::Testimony testimony = scenario::confirm(driver, scene.crashed, judge_view);
  TRY(verdict);
  return testimony;
}

void save(const CrashScene& scene, const std::filesystem::path& directory, TraceFinding& found) {
  scenario::Finding& finding = found.finding;
  const std::string text =
      to_text(found.recorded, fmt::format("{}: {}", finding.kind, finding.violation.summary));
  std::string name =
      fmt::format("trace-{:08x}-{}-{}", found.recorded.recording_digest.value_or(0) >> 32U,
                  found.recorded.crash.entry, finding.kind);
  std::ranges::replace(name, '/', '-');
  const Result<> saved = [&]() -> Result<> {
    TRY(simdisk::make_folder(directory));
    TRY(simdisk::save_text(directory / (name + ".case"), text));
    finding.case_path = directory / (name + ".case");
    TRY(simdisk::save_image(scene.crashed, directory / (name + ".img")));
    finding.image_path = directory / (name + ".img");
    finding.story = std::make_shared<scenario::Story>(TRY(story_of(found.recorded, scene)));
    if (found.testimony && found.testimony->violation) {
      TRY(scenario::write_bundle({scene.before, scene.judge.trace(), &scene.plan, scene.crashed,
                                  scene.control, finding, *found.testimony},
                                 directory / (name + ".linux")));
      finding.confirmation->bundle_path = directory / (name + ".linux");
    }
    return {};
  }();
  if (!saved) finding.save_error = saved.error().describe();
}

}  // namespace nilsim::traces
