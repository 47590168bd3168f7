#include "scenarios/traces/trace_check.h"

#include <fmt/core.h>

#include "scenarios/findings/known_findings.h"
#include "scenarios/stopwatch.h"

namespace nilsim::traces {

using scenario::CampaignResult;

Result<simdisk::Faults> parse_trace_faults(std::string_view names) {
  const simdisk::Faults asked = TRY(simdisk::Faults::parse(names));
  if (asked == simdisk::Faults::parse("all")) return simdisk::Faults{};
  const simdisk::Faults possible{asked.crash, asked.reorder, asked.tear};
  if (asked == possible && (asked.crash || asked.reorder || asked.tear)) return asked;
  return fail(EINVAL, fmt::format("a recording can be given only the faults crash, reorder and "
                                  "tear, and at least one; not {}",
                                  asked.names()));
}

Result<CampaignResult> check_trace(const TraceCheckOptions& options) {
  const scenario::Stopwatch stopwatch;
  TRY(parse_trace_faults(options.search.faults.names()));
  const scenario::KnownFindings known = options.known
                                            ? TRY(scenario::KnownFindings::read(*options.known))
                                            : scenario::KnownFindings();
  const std::unique_ptr<Recording> recording = TRY(Recording::open(options.files));
  const std::unique_ptr<scenario::Driver> driver = TRY(scenario::Driver::open(options.guest));

  CampaignResult result;
  std::optional<Explorer> explorer;
  const auto is_wanted = [&] {
    result.totals = explorer->totals();
    result.findings.resize(explorer->findings().size());
    result.seconds = stopwatch.seconds();
    return !options.on_progress || options.on_progress(result);
  };
  const auto has_time = [&] { return !options.seconds || stopwatch.seconds() < *options.seconds; };
  explorer.emplace(*recording, options.search, Explorer::Limits{has_time, is_wanted});
  const bool is_complete = TRY(explorer->run());

  result = {explorer->totals(), 0, 0, explorer->digest(), {}, recording->notes()};
  if (!is_complete) {
    result.notes.push_back(fmt::format("stopped early: only the first {} of {} entries are checked",
                                       result.totals.operations, recording->survey().entries));
  }
  if (options.search.check)
    result.notes.push_back(fmt::format("trees given to the check: {}", explorer->checked_trees()));
  std::vector<TraceFinding> findings = explorer->findings();
  explorer.reset();
  for (TraceFinding& found : findings) {
    found.recorded.files = options.files;
    found.recorded.recording_digest = recording->survey().digest;
    found.finding.workload_file = options.files.log;
    found.finding.crash = TRY(describe_crash(found.recorded));
    found.finding.is_known = known.covers(found.finding.kind);
    const bool confirms = options.guest.confirms && !found.finding.is_known &&
                          (!options.on_progress || options.on_progress(result));
    TRY(revisit(*recording, found.recorded.crash, [&](const CrashScene& scene) -> Result<> {
      if (confirms) {
        found.testimony = TRY(confirm(*driver, scene, found.finding.violation));
        found.finding.confirmation = found.testimony->confirmation;
      }
      save(scene, options.out, found);
      return {};
    }));
    result.findings.push_back(std::move(found.finding));
  }
  result.seconds = stopwatch.seconds();
  return result;
}

}  // namespace nilsim::traces
