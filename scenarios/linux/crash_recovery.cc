#include "scenarios/linux/crash_recovery.h"

#include <algorithm>
#include <set>

#include <fmt/format.h>

#include "scenarios/judging/crash_judge.h"
#include "simdisk/image_file.h"

namespace nilsim::scenario {
namespace {

using simdisk::CrashPlan;
using simdisk::Loss;

struct Crash {
  std::shared_ptr<const Execution> execution;
  uint64_t seed = 0;
  CrashPlan plan;
  std::string kind;
  bool is_during_raised_error = false;
};

// A superblock is one unit, and a log at least two.
bool tears_superblock(const Execution& execution, const CrashPlan& plan) {
  return std::ranges::any_of(plan.losses, [&](const Loss& loss) {
    return !loss.is_total() && execution.disk().trace().events[loss.event].units.size() == 1;
  });
}

bool engine_rolls_forward(const Execution& execution, BlockDevice& crashed) {
  const simdisk::SimClock clock(execution.now());
  const Result<Volume> volume = Volume::mount(crashed, clock, {.read_only = true});
  return volume && volume->recovery().salvaged_blocks > 0;
}

std::string kind_of(const Execution& execution, const CrashPlan& plan, BlockDevice& crashed) {
  const auto any_loss = [&](const auto& test) { return std::ranges::any_of(plan.losses, test); };
  if (tears_superblock(execution, plan)) return "torn superblock";
  if (engine_rolls_forward(execution, crashed)) return "data-only log";
  if (any_loss([](const Loss& loss) { return loss.garbage_sector.has_value(); }))
    return "garbage sector";
  if (any_loss([](const Loss& loss) { return !loss.is_total(); })) return "torn write";
  return plan.losses.empty() ? "power cut" : "lost write";
}

// In order of their moments.
Result<std::vector<Crash>> choose_crashes(const Case& generated, size_t per_kind) {
  const std::shared_ptr<const Execution> execution = TRY(execute_cleanly(generated));
  const simdisk::Trace& trace = execution->disk().trace();
  workload::Random random(generated.seed, workload::Stream::kFaults);
  std::vector<CrashPlan> plans;
  simdisk::for_each_crash_plan(trace, generated.faults, random.next(), [&](const CrashPlan& plan) {
    plans.push_back(plan);
    return true;
  });

  // Of the plans that leave one disk, the last has had the most promised of it.
  std::map<uint64_t, size_t> last_plan_of_disk;
  simdisk::CrashStates fingerprints(execution->base(), trace);
  for (size_t i = 0; i < plans.size(); ++i) {
    last_plan_of_disk[TRY(fingerprints.build(plans[i])).fingerprint] = i;
  }
  std::set<size_t> distinct;
  for (const auto& [fingerprint, index] : last_plan_of_disk) distinct.insert(index);

  std::map<std::string, std::vector<size_t>> by_kind;
  simdisk::CrashStates states(execution->base(), trace);
  for (const size_t index : distinct) {
    simdisk::CrashState state = TRY(states.build(plans[index]));
    by_kind[kind_of(*execution, plans[index], state.disk)].push_back(index);
  }

  std::vector<Crash> chosen;
  for (auto& [kind, left] : by_kind) {
    for (size_t taken = 0; taken < per_kind && !left.empty(); ++taken) {
      std::swap(left[random.below(left.size())], left.back());
      const CrashPlan& plan = plans[left.back()];
      const model::Step step = execution->step_of(plan.moment);
      const bool raises = step > 0 && step <= generated.operations.size() &&
                          generated.operations[step - 1].kind == workload::Kind::kRaiseError;
      chosen.push_back({execution, generated.seed, plan, kind, raises});
      left.pop_back();
    }
  }
  std::ranges::sort(chosen, {}, [](const Crash& each) { return each.plan.moment; });
  return chosen;
}

std::string name_of(const Crash& crash) {
  std::string name =
      fmt::format("seed {}, {} at request {}", crash.seed, crash.kind, crash.plan.moment);
  for (const Loss& loss : crash.plan.losses) {
    name += fmt::format(", {} {}", loss.event, loss.is_total() ? "lost" : "torn");
  }
  return name;
}

void judge_recovery(const Crash& crash, const guest::JobResult& result,
                    const std::filesystem::path& image, Recoveries& recoveries) {
  ++recoveries.states;
  ++recoveries.states_by_kind[crash.kind];
  recoveries.rolled_forward += std::ranges::count_if(result.kernel_log, [](const auto& line) {
    return line.text.find("salvaged") != std::string::npos;
  });

  const Execution& execution = *crash.execution;
  Verdicts verdicts(name_of(crash), recoveries.disagreements);
  const guest::Excuses excuses{.unclean_volume = true,
                               .torn_superblock = tears_superblock(execution, crash.plan),
                               .error_mark = crash.is_during_raised_error};
  if (!verdicts.ran_well(result, excuses)) return;
  const guest::View& view = result.views.front();
  recoveries.snapshots += view.snapshots.size();
  const model::Recovered recovered{model::digest(view.tree), snapshot_numbers(view),
                                   [&] { return view.tree; }, view.segments};
  if (verdicts.no_violation(judge_tree(execution, crash.plan, recovered)) &&
      verdicts.snapshots_read_right("after recovery", execution.model().ledger(), view)) {
    verdicts.engine_reads(image, view);
  }
}

}  // namespace

Result<Recoveries> check_recoveries(const guest::Machine& machine, std::span<const Case> cases,
                                    size_t states_per_kind) {
  const std::unique_ptr<guest::Batch> batch = TRY(new_batch());
  std::vector<Crash> crashes;
  for (const Case& generated : cases) {
    std::optional<simdisk::CrashStates> states;
    for (Crash& crash : TRY(choose_crashes(generated, states_per_kind))) {
      if (!states) states.emplace(crash.execution->base(), crash.execution->disk().trace());
      simdisk::CrashState state = TRY(states->build(crash.plan));
      TRY(simdisk::save_image(state.disk, batch->add({{guest::Look{}}})));
      crashes.push_back(std::move(crash));
    }
  }
  const std::vector<guest::JobResult> results = TRY(run_batch(*batch, machine));
  Recoveries recoveries;
  for (size_t i = 0; i < crashes.size(); ++i) {
    judge_recovery(crashes[i], results[i], batch->image(i), recoveries);
  }
  return recoveries;
}

}  // namespace nilsim::scenario
