#include <set>

#include <fmt/format.h>

#include "oracles/checker/checker.h"
#include "scenarios/findings/finding_kind.h"
#include "scenarios/judging/tree_reader.h"
#include "scenarios/linux/driver_runner.h"
#include "scenarios/linux/emulation.h"
#include "simdisk/crash_states.h"

namespace nilsim::scenario {
namespace {

using simdisk::CrashPlan;

constexpr std::string_view kReads = "reads";
constexpr std::string_view kUnreadable = "mounts, but cannot be read";
constexpr std::string_view kUnmountable = "does not mount";

struct Reading {
  std::string_view outcome;
  std::string why{};
  model::Listing tree{};
  std::map<uint64_t, std::optional<uint64_t>> snapshots{};  // digests of those that can be read
  bool has_rolled_forward = false;
};

Reading read_as_emulated(const Boot& boot, simdisk::Overlay& crashed, const Protocol& protocol) {
  simdisk::Overlay disk = simdisk::Overlay::on(crashed);
  const simdisk::SimClock clock(boot.now());
  const Result<Volume> volume = Volume::mount(disk, clock, {.protocol = protocol});
  if (!volume) return {kUnmountable, volume.error().describe()};
  Result<model::Listing> tree = read_listing(volume->tree(), model::Detail::kChunks);
  if (!tree) return {kUnreadable, tree.error().describe()};
  Reading reading{kReads, "", std::move(*tree), {}, volume->recovery().salvaged_blocks > 0};
  const auto listed = volume->checkpoints();
  if (!listed) reading.snapshots[0];
  for (const CheckpointInfo& each : listed.value_or(std::vector<CheckpointInfo>())) {
    if (!each.is_snapshot) continue;
    const Result<model::Listing> listing =
        volume->mount_snapshot(each.number).and_then([](const Tree& snapshot) {
          return read_listing(snapshot, model::Detail::kHashes);
        });
    reading.snapshots[raw(each.number)] =
        listing ? std::optional(model::digest(*listing)) : std::nullopt;
  }
  return reading;
}

Result<Reading> read_on_driver(Driver& driver, BlockDevice& crashed) {
  guest::JobResult result =
      TRY(driver.run({.steps = {guest::Look{}}, .returns_image = false}, crashed));
  const std::string why =
      fmt::format("{}; {}", result.failure, fmt::join(messages_of(result), "; "));
  if (result.mount_error != 0) return Reading{kUnmountable, why};
  if (result.views.empty()) return Reading{"hangs or dies", why};
  guest::View& view = result.views.front();
  if (view.unreadable_tree) return Reading{kUnreadable, why};
  Reading reading{kReads, why, std::move(view.tree)};
  for (const auto& [number, listing] : view.snapshots)
    reading.snapshots[number] = model::digest(listing);
  for (const auto& [number, error] : view.unreadable_snapshots) reading.snapshots[number];
  return reading;
}

// Grouping keeps the rare, damaged states from being lost among the sound ones.
Result<std::vector<CrashPlan>> sample_plans(const Boot& boot, const Case& recorded,
                                            size_t per_group) {
  const simdisk::Trace& trace = boot.disk().trace();
  workload::Random random(recorded.seed + boot.first_step(), workload::Stream::kFaults);
  simdisk::CrashStates states(simdisk::Overlay::on(boot.base()), trace);
  std::set<uint64_t> seen;
  std::map<std::tuple<CrashShape, std::string_view, bool>, std::vector<CrashPlan>> groups;
  for_each_crash_plan(trace, recorded.faults, random.next(), [&](const CrashPlan& plan) {
    simdisk::CrashState state = must(states.build(plan));
    if (!seen.insert(state.fingerprint).second) return true;
    const Reading reading = read_as_emulated(boot, state.disk, kLinuxProtocol);
    groups[{shape_of(boot.base(), trace, plan, state.disk), reading.outcome,
            reading.has_rolled_forward}]
        .push_back(plan);
    return true;
  });
  std::vector<CrashPlan> chosen;
  for (auto& [group, left] : groups) {
    for (size_t taken = 0; taken < per_group && !left.empty(); ++taken) {
      std::swap(left[random.below(left.size())], left.back());
      chosen.push_back(std::move(left.back()));
      left.pop_back();
    }
  }
  std::ranges::sort(chosen, {}, &CrashPlan::moment);
  return chosen;
}

std::string describe(const std::map<uint64_t, std::optional<uint64_t>>& snapshots) {
  std::string text;
  for (const auto& [number, digest] : snapshots)
    text += fmt::format(" {}:{}", number, digest ? fmt::format("{:016x}", *digest) : "unreadable");
  return text;
}

// Linux finds snapshots through their list, and after one fails to mount so may the next. So they
// are compared only on a sound volume.
bool is_sound(BlockDevice& crashed) {
  const Result<checker::Report> report = checker::check(crashed, {});
  return report && std::ranges::count(report->findings, checker::Severity::kError,
                                      &checker::Finding::severity) == 0;
}

void compare_readings(const Reading& ours, const Reading& real, BlockDevice& crashed,
                      Verdicts verdicts) {
  if (ours.outcome != real.outcome) {
    verdicts.refuse("the outcomes differ", {fmt::format("ours  {}: {}", ours.outcome, ours.why),
                                            fmt::format("Linux {}: {}", real.outcome, real.why)});
  } else if (verdicts.same_tree("the tree on Linux", ours.tree, real.tree) &&
             ours.snapshots != real.snapshots && is_sound(crashed)) {
    verdicts.refuse("the snapshots differ", {"ours  " + describe(ours.snapshots),
                                             "Linux " + describe(real.snapshots), real.why});
  }
}

}  // namespace

Result<SameRecoveries> check_same_recoveries(Driver& driver, std::span<const Case> cases,
                                             size_t states_per_group, const Protocol& protocol) {
  SameRecoveries totals;
  for (const Case& each : cases) {
    const auto runner = TRY(DriverRunner::prepare(each.setup, each.operations, driver));
    // A boot that follows a bad crash ends the run, and is not what is checked here.
    std::ignore = TRY(run_boots(*runner, each.operations, [&](const Boot& boot) -> Result<bool> {
      simdisk::CrashStates states(simdisk::Overlay::on(boot.base()), boot.disk().trace());
      for (const CrashPlan& plan : TRY(sample_plans(boot, each, states_per_group))) {
        simdisk::CrashState state = TRY(states.build(plan));
        const Reading ours = read_as_emulated(boot, state.disk, protocol);
        const Reading real = TRY(read_on_driver(driver, state.disk));
        ++totals.states;
        ++totals.states_by_outcome[std::string(real.outcome)];
        totals.rolled_forward += ours.has_rolled_forward ? 1 : 0;
        compare_readings(
            ours, real, state.disk,
            {fmt::format("seed {}, boot at step {}, request {} with {} losses", each.seed,
                         boot.first_step(), plan.moment, plan.losses.size()),
             totals.disagreements});
      }
      return true;
    }));
  }
  return totals;
}

}  // namespace nilsim::scenario
