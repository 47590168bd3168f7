#include "scenarios/findings/finding.h"

#include <algorithm>

#include <fmt/core.h>

#include "scenarios/cases/case_own_parts.h"
#include "scenarios/cases/loss_text.h"
#include "scenarios/findings/story_of_run.h"
#include "scenarios/judging/own_check.h"
#include "scenarios/linux/bundle_of_run.h"
#include "simdisk/image_file.h"
#include "workloads/workload_text.h"

namespace nilsim::scenario {
namespace {

std::string step_name(const Boot& boot, size_t event, size_t operations) {
  const model::Step step = boot.step_of(event);
  if (step == 0) return "the mount";
  if (step == boot.first_step()) return fmt::format("the recovery after operation {}", step);
  return step <= operations ? fmt::format("operation {}", step) : "the final unmount";
}

std::string_view request_name(const simdisk::Event& event) {
  if (event.kind == simdisk::Event::Kind::kFlush) return "flush";
  return event.is_discard ? "discard" : "write";
}

}  // namespace

std::vector<std::string> describe_crash(const Boot& boot, const simdisk::CrashPlan& plan,
                                        size_t operations) {
  const simdisk::Trace& trace = boot.disk().trace();
  const auto request = [&](size_t at) {
    const simdisk::Event& event = trace.events[at];
    return fmt::format("request {}, a {} of blocks {} to {} by {}, ", at, request_name(event),
                       event.first_unit, event.first_unit + event.units.size() - 1,
                       step_name(boot, at, operations));
  };
  std::vector<std::string> lines{"power cut after the final unmount"};
  if (plan.moment < trace.events.size()) {
    lines[0] = fmt::format("power cut during {}, before request {} (a {}) completed",
                           step_name(boot, plan.moment, operations), plan.moment,
                           request_name(trace.events[plan.moment]));
  } else if (boot.model().step() <= operations) {
    lines[0] = fmt::format("power cut at the end of operation {}", boot.model().step());
  }
  for (const simdisk::Breach& breach : plan.breaches)
    lines.push_back(request(breach.event) + fate_of(breach));
  for (const simdisk::Loss& loss : plan.losses)
    lines.push_back(request(loss.event) + fate_of(loss));
  return lines;
}

Result<Investigation> investigate(Failing failing, Driver& driver, bool confirms,
                                  const std::function<bool()>& is_interrupted) {
  ShrinkOptions options{.is_interrupted = is_interrupted};
  if (failing.result.violation->invariant == model::Invariant::kApplication) {
    // The driver cannot be asked the user's question.
    confirms = false;
    options.keeps_operations = !failing.recorded.setup.own_check->holds_for_any_workload;
  }
  Investigation investigation{TRY(failing.recorded.target == Target::kLinux
                                      ? shrink_on_driver(driver, std::move(failing), is_interrupted)
                                      : shrink(std::move(failing), options))};
  if (confirms) investigation.retrial = retry_on_driver(driver, investigation.failing);
  return investigation;
}

Finding describe(const Investigation& investigation) {
  const Failing& failing = investigation.failing;
  const Case& recorded = failing.recorded;
  Finding finding{
      .seed = recorded.seed, .violation = *failing.result.violation, .kind = failing.result.kind};
  for (const workload::Operation& each : recorded.operations)
    finding.operations.push_back(to_text(each));
  if (failing.result.crash) {
    finding.crash = describe_crash(*failing.result.boot, failing.result.crash->plan,
                                   recorded.operations.size());
  }
  if (investigation.retrial) finding.confirmation = investigation.retrial->testimony.confirmation;
  return finding;
}

void save(const Investigation& investigation, const std::filesystem::path& directory,
          const std::string& name, Finding& finding) {
  const Failing& failing = investigation.failing;
  const Result<> saved = [&]() -> Result<> {
    TRY(simdisk::make_folder(directory));
    const Case recorded = TRY(standing_alone(failing));
    const std::string comment =
        fmt::format("{}: {}", name_of(finding.violation.invariant), finding.violation.summary);
    TRY(simdisk::save_text(directory / (name + ".case"), to_text(recorded, comment)));
    finding.case_path = directory / (name + ".case");
    TRY(failing.result.boot->save_disk(directory / (name + ".img"), failing.result.plan()));
    finding.image_path = directory / (name + ".img");
    finding.story = std::make_shared<Story>(story_of(failing));
    if (const auto& retrial = investigation.retrial; retrial && retrial->testimony.violation) {
      TRY(write_bundle(*retrial, describe({*retrial->on_driver}), directory / (name + ".linux")));
      finding.confirmation->bundle_path = directory / (name + ".linux");
    }
    return {};
  }();
  if (!saved) finding.save_error = saved.error().describe();
}

}  // namespace nilsim::scenario
