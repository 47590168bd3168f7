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

}  // namespace

Result<scenario::CampaignResult> replay_trace(const std::filesystem::path& case_path,
                                              const TraceReplayOptions& options) {
  const scenario::Stopwatch stopwatch;
  TraceFinding found{TRY(read_trace_case(case_path)), {}};
  TraceCase& recorded = found.recorded;
  if (options.base) recorded.files.base = *options.base;
  const auto recording = TRY(images::in_image(case_path, open_recording_of(recorded)));
  const simdisk::CrashPlan plan = TRY(images::in_image(case_path, recording->seek(recorded.crash)));

  scenario::CampaignResult result;
  result.totals = {.runs = 1, .operations = recorded.crash.entry, .crash_states = 1};
  std::optional<model::Violation> violation;
  {
    Observer observer(recording->survey().last_seconds, true);
    IntervalJudge judge(recording->disk(), *TRY(recording->load()), observer);
    const Judged& judged = *TRY(judge.judge(plan));
    if (recorded.check && judged.tree) {
      result.notes.push_back("the case's check command is: " + recorded.check->text);
      const MarkRange marks{recorded.first_mark, recording->interval().marks[plan.moment].text};
      const auto goes_on = [&] { return !options.on_progress || options.on_progress(result); };
      TRY(judge.with_volume(plan, [&](const Volume& volume) -> Result<> {
        violation = TRY(run_check(*recorded.check, volume, marks, goes_on));
        return {};
      }));
    }
    if (!violation && judged.violation) violation = TRY(judge.explain(plan));
    if (violation) found.finding.kind = TRY(kind_of(judge, plan, *violation));
    result.digest = simdisk::hash_pair(judged.fingerprint + judged.tree.value_or(0),
                                       simdisk::hash_text(found.finding.kind));
  }
  TRY(recording->disk().health());
  if (violation) {
    found.finding.violation = std::move(*violation);
    found.finding.workload_file = recorded.files.log;
    found.finding.crash = TRY(describe_crash(recorded));
    found.finding.case_path = case_path;
    if (options.out) save(*recording, *options.out, found);
    result.findings.push_back(std::move(found.finding));
  }
  result.seconds = stopwatch.seconds();
  return result;
}

}  // namespace nilsim::traces
