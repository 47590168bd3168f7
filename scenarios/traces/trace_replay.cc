// replay_trace() of scenarios/traces/trace_check.h.
#include <fmt/core.h>

#include "scenarios/images/image_device.h"
#include "scenarios/stopwatch.h"
#include "scenarios/traces/blame.h"
#include "scenarios/traces/trace_check.h"

namespace nilsim::traces {
namespace {

Result<std::unique_ptr<Recording>> open_recording_of(const TraceCase& recorded) {
  std::unique_ptr<Recording> recording = TRY(Recording::open(recorded.files));
  if (recorded.recording_digest.value_or(recording->survey().digest) == recording->survey().digest)
    return recording;
  return fail(EINVAL, fmt::format("{} and {} are not the recording that the case was made from",
                                  recorded.files.base.string(), recorded.files.log.string()));
}

// The check command's verdict comes before the file system's, since the case was made for it.
Result<std::optional<model::Violation>> emulate(const TraceCase& recorded, const CrashScene& scene,
                                                const Mark& mark,
                                                const std::function<bool()>& goes_on) {
  const Judged& judged = *TRY(scene.judge.judge(scene.plan));
  std::optional<model::Violation> violation;
  if (recorded.check && judged.tree) {
    TRY(scene.judge.with_volume(scene.plan, [&](const Volume& volume) -> Result<> {
      violation =
          TRY(run_check(*recorded.check, volume, {recorded.first_mark, mark.text}, goes_on));
      return {};
    }));
  }
  if (!violation && judged.violation) violation = TRY(scene.judge.explain(scene.plan));
  return violation;
}

}  // namespace

Result<scenario::CampaignResult> replay_trace(const std::filesystem::path& case_path,
                                              const TraceReplayOptions& options) {
  const scenario::Stopwatch stopwatch;
  TraceFinding found{TRY(read_trace_case(case_path)), {.case_path = case_path}};
  TraceCase& recorded = found.recorded;
  scenario::Finding& finding = found.finding;
  if (options.base) recorded.files.base = *options.base;
  const auto recording = TRY(images::in_image(case_path, open_recording_of(recorded)));
  recorded.recording_digest = recording->survey().digest;
  const auto driver = options.guest ? TRY(scenario::Driver::open(*options.guest)) : nullptr;

  scenario::CampaignResult result;
  result.totals = {.runs = 1, .operations = recorded.crash.entry, .crash_states = 1};
  if (recorded.check)
    result.notes.push_back("the case's check command is: " + recorded.check->text);
  const auto goes_on = [&] { return !options.on_progress || options.on_progress(result); };
  const auto replay = [&](const CrashScene& scene) -> Result<> {
    const Mark& mark = recording->interval().marks[scene.plan.moment];
    std::optional<model::Violation> violation = TRY(emulate(recorded, scene, mark, goes_on));
    const Judged& judged = *TRY(scene.judge.judge(scene.plan));
    result.digest = simdisk::hash_pair(judged.fingerprint + judged.tree.value_or(0),
                                       simdisk::hash_text(violation ? violation->summary : ""));
    if (driver) {
      const scenario::Testimony& testimony =
          found.testimony.emplace(TRY(confirm(*driver, scene, violation)));
      if (testimony.confirmation.status == scenario::Confirmation::Status::kNotTried)
        return fail(ENODEV, testimony.confirmation.reason);
      finding.confirmation = testimony.confirmation;
      if (!violation) violation = testimony.violation;
      if (!violation) result.notes.push_back(testimony.confirmation.reason);
    }
    if (!violation) return {};
    finding.violation = std::move(*violation);
    finding.kind = TRY(kind_of(scene.judge, scene.plan, finding.violation));
    finding.workload_file = recorded.files.log;
    finding.crash = TRY(describe_crash(recorded));
    if (options.out) save(scene, *options.out, found);
    result.findings.push_back(finding);
    return {};
  };
  TRY(images::in_image(case_path, revisit(*recording, recorded.crash, replay)));
  result.seconds = stopwatch.seconds();
  return result;
}

}  // namespace nilsim::traces
