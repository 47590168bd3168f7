#include "scenarios/findings/story_of_run.h"

#include <fmt/core.h>

#include "scenarios/findings/story_parts.h"
#include "workloads/workload_text.h"

namespace nilsim::scenario {
namespace {

// Indexed as the model counts: the mount, the operations, and the unmount.
std::vector<Story::Step> steps_of(const workload::Workload& operations) {
  std::vector<Story::Step> steps{{.text = "mount"}};
  for (const workload::Operation& each : operations) steps.push_back({steps.size(), to_text(each)});
  steps.push_back({steps.size(), "unmount"});
  return steps;
}

Story::Request request_of(const Boot& boot, size_t at) {
  const simdisk::Trace& trace = boot.disk().trace();
  using Request = Story::Request;
  const simdisk::Event& event = trace.events[at];
  if (event.kind == simdisk::Event::Kind::kFlush) return {Request::Kind::kFlush, at};
  const uint64_t offset = event.first_unit * trace.unit_bytes;
  const std::string contents =
      boot.setup().is_nilfs2() ? contents_of(offset, event.units.front().bytes()) : "write";
  return {event.is_discard ? Request::Kind::kDiscard : Request::Kind::kWrite,
          at,
          event.kind == simdisk::Event::Kind::kForcedWrite,
          offset,
          event.units.size() * trace.unit_bytes,
          event.is_discard ? "discard" : contents};
}

// Adds the boot's requests to their steps, up to the crash if any. Returns the last step that ran.
model::Step tell_boot(const Boot& boot, const simdisk::CrashPlan* crash, Story& story) {
  const simdisk::Trace& trace = boot.disk().trace();
  const simdisk::CrashPlan plan = crash ? *crash : simdisk::CrashPlan{trace.events.size()};
  std::vector<Story::Request> sent;
  for (size_t at = 0; at < trace.events.size() && at <= plan.moment; ++at)
    sent.push_back(request_of(boot, at));
  std::vector<Story::Request*> all(sent.size());
  for (Story::Request& each : sent) all[each.number] = &each;
  assign_fates(all, plan);

  if (boot.first_step() > 0) story.steps.at(boot.first_step()).text += ", then recovery";
  const model::Step last_ended =
      std::clamp<model::Step>(boot.step_of(trace.events.size()), 1, story.steps.size()) - 1;
  const auto step_of = [&](size_t event) { return std::min(boot.step_of(event), last_ended); };
  for (Story::Request& each : sent)
    story.steps[step_of(each.number)].requests.push_back(std::move(each));
  if (crash)
    story.steps[step_of(plan.moment)].requests.push_back({Story::Request::Kind::kPowerCut});
  return step_of(plan.moment);
}

// Returns the first step whose requests it has not told.
model::Step tell_earlier_boots(const Case& recorded, model::Step end, Story& story) {
  model::Step told = 0;
  if (end == 0 || recorded.target != Target::kEngine) return told;
  const auto visit = [&](const Boot& boot) {
    if (!boot.cut()) return false;
    tell_boot(boot, &*boot.cut(), story);
    told = boot.model().step();
    return told < end;
  };
  const auto execution = Execution::prepare(recorded.setup);
  return execution && run_boots(**execution, recorded.operations, visit) ? told : 0;
}

std::string target_in_words(const Case& recorded) {
  if (!recorded.setup.is_nilfs2())
    return fmt::format("Linux's {} driver", name_of(recorded.setup.fs));
  if (recorded.target == Target::kLinux) return "Linux's driver";
  const MountOptions& mount = recorded.setup.mount;
  return fmt::format(
      "nilsim's engine, with the protocol {}{}", name_of(mount.protocol),
      mount.bug == Bug::kNone ? "" : fmt::format(" and the planted bug {}", name_of(mount.bug)));
}

}  // namespace

Story story_of(const Failing& failing) {
  using Status = Story::Step::Status;
  const Boot& boot = *failing.result.boot;
  const simdisk::CrashPlan* const crash = failing.result.plan();
  Story story{steps_of(failing.recorded.operations), boot.disk().trace().unit_bytes};
  story.target = target_in_words(failing.recorded);
  const model::Step untold = tell_earlier_boots(failing.recorded, boot.first_step(), story);
  for (model::Step step = untold; step < boot.first_step(); ++step)
    story.steps[step].status = Status::kUnrecorded;
  if (untold < boot.first_step())
    story.steps[boot.first_step()].requests.push_back({Story::Request::Kind::kPowerCut});

  const model::Step last = tell_boot(boot, crash, story);
  if (!crash) story.steps[last].status = Status::kFailed;
  for (model::Step step = last + 1; step < story.steps.size(); ++step)
    story.steps[step].status = Status::kNotReached;
  if (story.steps.back().status == Status::kNotReached) story.steps.pop_back();

  if (!boot.setup().is_nilfs2()) return story;
  const Protocol& protocol = boot.setup().mount.protocol;
  const Result<> built = boot.with_disk(crash, [&](BlockDevice& disk) {
    map_segments(disk, protocol, story);
    return Result<>();
  });
  if (!built) story.mount_error = built.error().describe();
  if (!story.segments) map_segments(boot.base(), protocol, story);
  return story;
}

}  // namespace nilsim::scenario
