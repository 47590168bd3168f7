#include "scenarios/scenario.h"

#include <bit>

#include <fmt/core.h>

#include "scenarios/cases/case_own_parts.h"
#include "scenarios/findings/finding.h"
#include "scenarios/start_image.h"

namespace nilsim::scenario {
namespace {

constexpr uint64_t kScenarioBytes = uint64_t{8} << 20U;

// A log that enters a new segment flushes first, so short segments would hide a missing fsync.
void choose_geometry(Choices& choices) {
  constexpr uint64_t kSegments = 64;
  const uint64_t block_size = std::max(*choices.block_size, 1U);
  if (!choices.size_bytes) {
    choices.size_bytes =
        std::max(kScenarioBytes, kSegments * choices.blocks_per_segment.value_or(0) * block_size);
  }
  if (!choices.blocks_per_segment) {
    choices.blocks_per_segment =
        std::clamp<uint64_t>(std::bit_floor(*choices.size_bytes / kSegments / block_size), 16,
                             MkfsOptions().blocks_per_segment);
  }
}

Failure does_not_repeat() {
  return fail(EIO, "the scenario went another way when it was run again");
}

}  // namespace

Result<std::unique_ptr<Scenario>> Scenario::start(const CampaignOptions& options,
                                                  uint64_t protection_seconds) {
  Choices choices = options.choices;
  choices.block_size = Setup::draw(options.first_seed, choices).mkfs.block_size;
  choose_geometry(choices);
  // The operations are run again for each search, and must then meet the same cleaner.
  if (choices.cleaner && choices.cleaner->own)
    choices.cleaner->own = remembering(choices.cleaner->own, std::make_shared<Rankings>());
  const auto image = options.image ? TRY(StartImage::load(*options.image)) : nullptr;
  Setup setup = Setup::draw(options.first_seed, choices, image);
  setup.make_plain(choices);
  setup.mount.bug = options.bug;
  setup.mount.protocol = options.protocol;
  setup.mount.protection_seconds = protection_seconds;

  std::unique_ptr<Scenario> scenario(new Scenario(
      {setup, {}, options.faults.value_or(simdisk::Faults()), options.first_seed}, options.out));
  scenario->execution_ = TRY(Execution::prepare(setup));
  TRY(scenario->take(scenario->execution_->mount()));
  return scenario;
}

Result<> Scenario::take(const Runner::Verdict& verdict) {
  if (!verdict) return {};
  RunResult again = TRY(run(recorded_, {.first_searched_step = SIZE_MAX}));
  if (!again.violation) return does_not_repeat();
  failing_ = {recorded_, std::move(again)};
  return {};
}

Result<int> Scenario::apply(const workload::Operation& operation) {
  recorded_.operations.push_back(operation);
  const Runner::Verdict verdict = execution_->apply(operation);
  if (verdict || !execution_->cut()) {
    TRY(take(verdict));
    return execution_->last_error();
  }
  TRY(take(execution_->restart()));
  return operation.kind == workload::Kind::kPowerCut ? 0 : EIO;
}

Result<Scenario::Exploration> Scenario::explore(const RunOptions& options) {
  Case recorded = recorded_;
  recorded.operations.push_back({workload::Kind::kPowerCut});
  Exploration found{.states = {}, .totals = {}, .recorded = std::make_shared<Case>(recorded)};

  // The states hold their boot, which holds the check: it must let go of them.
  const auto states = std::make_shared<std::vector<std::shared_ptr<CrashedVolume>>>();
  recorded.setup.own_check = std::make_shared<OwnCheck>(
      [kept = std::weak_ptr(states), first = options.first_searched_step,
       end = recorded.operations.size()](const std::shared_ptr<CrashedVolume>& crashed) {
        if (crashed->step() >= first && crashed->boot().first_step() < end)
          kept.lock()->push_back(crashed);
        return std::optional<model::Violation>();
      });
  RunResult result = TRY(run(recorded, options));
  found.totals = result.totals;
  if (result.violation) {
    // Without the check, which shrinking would call.
    recorded = *found.recorded;
    recorded.crash = result.crash;
    failing_ = {recorded, TRY(run(recorded))};
    if (!failing_->result.violation) return does_not_repeat();
  } else {
    found.states = std::move(*states);
  }
  return found;
}

Result<CampaignResult> Scenario::report(Failing failing, const ShrinkOptions& options) const {
  CampaignResult result;
  result.totals = failing.result.totals;
  result.digest = failing.result.digest;
  const Investigation shrunk{TRY(shrink(std::move(failing), options))};
  save(shrunk, out_, fmt::format("scenario-{:08x}", result.digest >> 32U),
       result.findings.emplace_back(describe(shrunk)));
  return result;
}

Result<CampaignResult> Scenario::finding(const std::function<bool()>& is_interrupted) const {
  Failing failing = failing_.value();
  if (recorded_.setup.mount.protocol != kSafeProtocol) failing.recorded.kind = failing.result.kind;
  return report(std::move(failing), {.is_interrupted = is_interrupted});
}

Result<CampaignResult> Scenario::reject(Case recorded, CrashedVolume& crashed,
                                        const std::string& reason) const {
  recorded.crash = {crashed.plan(), crashed.boot().trace_digest()};
  recorded.setup.own_check = rejecting({crashed.step(), TRY(crashed.tree_digest()), reason});
  RunResult result = TRY(run(recorded));
  if (!result.violation) return does_not_repeat();
  return report({std::move(recorded), std::move(result)}, {.keeps_operations = true});
}

Result<CampaignResult> Scenario::reject(const std::string& reason) const {
  Case recorded = recorded_;
  recorded.operations.insert(recorded.operations.end(),
                             {{workload::Kind::kSync}, {workload::Kind::kPowerCut}});
  std::shared_ptr<const Boot> last;
  const std::unique_ptr<Execution> again = TRY(Execution::prepare(recorded.setup));
  TRY(run_boots(*again, recorded.operations, [&](const Boot& boot) {
    last = std::make_shared<Boot>(boot);
    return boot.model().step() < recorded.operations.size();
  }));
  if (!last || !last->cut()) return does_not_repeat();
  CrashedVolume crashed(last, *last->cut());
  return reject(std::move(recorded), crashed, reason);
}

Result<> Scenario::save_image(const std::filesystem::path& path) const {
  if (std::error_code ignored;
      recorded_.setup.image &&
      std::filesystem::equivalent(recorded_.setup.image->path(), path, ignored))
    return fail(EINVAL, "the image to save is the starting image, which a scenario never changes");
  return TRY(execute(recorded_.setup, recorded_.operations)).execution->save_disk(path);
}

}  // namespace nilsim::scenario
