#include "scenarios/linux/same_results.h"

#include <algorithm>
#include <array>

#include <fmt/core.h>

#include "scenarios/linux/quirks.h"
#include "simdisk/image_file.h"

namespace nilsim::scenario {
namespace {

using workload::Kind;
using workload::Operation;

constexpr size_t kOperationsPerLook = 20;

constexpr uint64_t kRoomBlocks = 12'000;

bool linux_has_call(Kind kind) {
  using enum workload::Kind;
  constexpr std::array kWithout{kClean,     kCleanSegment, kListSegments, kRaiseError,
                                kFailWrite, kClock,        kFailIo,       kPowerCut};
  return std::ranges::count(kWithout, kind) == 0;
}

// Where the engine answers EAGAIN, Linux waits for the thaw, often before it checks the arguments.
// Opening and closing wait too if they let go of a deleted file.
bool returns_while_frozen(Kind kind) {
  using enum workload::Kind;
  constexpr std::array kReturning{kRead,
                                  kReaddir,
                                  kFiemap,
                                  kStat,
                                  kSync,
                                  kFsync,
                                  kFdatasync,
                                  kMountSnapshot,
                                  kUnmountSnapshot,
                                  kAllocationRange,
                                  kStatfs,
                                  kListCheckpoints,
                                  kRemount,
                                  kMountOptions,
                                  kFreeze,
                                  kThaw};
  return std::ranges::count(kReturning, kind) > 0;
}

guest::Job job_of(const Case& generated) {
  guest::Job job{.options = as_change(generated.setup.mount)};
  size_t count = 0;
  for (const Operation& operation : generated.operations) {
    job.steps.emplace_back(operation);
    if (++count % kOperationsPerLook == 0)
      job.steps.emplace_back(guest::Look{.at_snapshots = false});
  }
  job.steps.emplace_back(Operation{Kind::kRemount});
  job.steps.emplace_back(guest::Look{});
  return job;
}

// Follows one job's steps with the model, as far as Linux got and agrees.
class Follower {
 public:
  Follower(const Case& generated, const guest::JobResult& result, Comparisons& totals)
      : model_(generated.setup.rules(), generated.setup.origin()),
        result_(result),
        totals_(totals),
        verdicts_(fmt::format("seed {}", generated.seed), totals.disagreements) {}

  bool follow(const guest::Job& job, const std::filesystem::path& image) {
    for (const guest::Step& step : job.steps) {
      const auto* operation = std::get_if<Operation>(&step);
      if (operation ? model_.step() == result_.answers.size() : views_ == result_.views.size())
        break;
      if (!(operation ? check_answer(*operation) : check_view(std::get<guest::Look>(step))))
        return false;
    }
    return verdicts_.ran_well(result_, excuses_) &&
           verdicts_.engine_reads(image, result_.views.back());
  }

 private:
  // These volumes have room, so a shrink may lack it only where the engine's may.
  bool is_fair_refusal(const Operation& operation, int error, const model::Context& context) const {
    return is_refused_shrink(model_.rules(), operation, error) &&
           (error == EBUSY || model_.may_lack_space(operation, context));
  }

  bool check_answer(const Operation& operation) {
    const guest::Answer& answer = result_.answers[model_.step()];
    const model::Context context{guest::time_of_operation(model_.step() + 1),
                                 answer.latest_checkpoint, answer.labelled_checkpoint};
    if (is_fair_refusal(operation, answer.outcome.error, context)) {
      if (answer.outcome.error == EBUSY) ++totals_.shrinks_refused;
      model_.pass_over(context);
      return true;
    }
    const model::Outcome expected = model_.apply(operation, context).outcome;
    if (expected.error == 0 && is_refused_trim(model_.rules(), operation, answer.outcome.error)) {
      ++totals_.trims_refused;
      return true;
    }
    ++totals_.operations_by_kind[operation.kind];
    if (expected.error != 0) ++totals_.operations_by_errno[expected.error];
    if (operation.kind == Kind::kMountSnapshot && expected.error != 0)
      excuses_.refused_snapshot_mount = true;
    // After a shrink Linux may mark as clean only the superblock at the volume's new end, which a
    // mount finds only once the device has been cut down to fit.
    const workload::Shape& shape = model_.rules().shape;
    if (operation.kind == Kind::kResize && expected.error == 0 &&
        operation.length < shape.device_bytes)
      excuses_.unclean_volume = true;
    return verdicts_.same_outcome(model_.step(), operation, expected, answer.outcome);
  }

  bool check_view(const guest::Look& look) {
    const guest::View view = with_rounded_times(result_.views[views_++]);
    totals_.trees += 1 + view.snapshots.size();
    const model::Files& files = model_.state()->files();
    const std::string when = fmt::format("on Linux after operation {}", model_.step());
    return look.at_snapshots ? verdicts_.shows_model(when, files, model_.ledger(), view)
                             : verdicts_.same_tree("the tree " + when,
                                                   files.list(model::Detail::kChunks), view.tree);
  }

  model::Model model_;
  const guest::JobResult& result_;
  Comparisons& totals_;
  Verdicts verdicts_;
  guest::Excuses excuses_;
  size_t views_ = 0;
};

}  // namespace

Case roomy_case(uint64_t seed) {
  const uint64_t block_size = Setup::draw(seed).mkfs.block_size;
  Case generated = generate_case(seed, Setup::draw(seed, {}, {}, kRoomBlocks * block_size));
  bool is_frozen = false;
  for (Operation& operation : std::exchange(generated.operations, {})) {
    const Kind kind = operation.kind;
    if (!linux_has_call(kind) || (is_frozen && !returns_while_frozen(kind))) continue;
    if (kind == Kind::kFreeze || kind == Kind::kThaw || kind == Kind::kRemount)
      is_frozen = kind == Kind::kFreeze;
    generated.operations.push_back(std::move(operation));
  }
  return generated;
}

Result<Comparisons> check_same_results(const guest::Machine& machine, std::span<const Case> cases) {
  const std::unique_ptr<guest::Batch> batch = TRY(new_batch());
  for (const Case& generated : cases) {
    const std::unique_ptr<Execution> execution = TRY(execute_cleanly(generated));
    TRY(simdisk::save_image(execution->base(), batch->add(job_of(generated))));
  }
  const std::vector<guest::JobResult> results = TRY(run_batch(*batch, machine));
  Comparisons totals;
  for (size_t i = 0; i < cases.size(); ++i) {
    Follower follower(cases[i], results[i], totals);
    if (follower.follow(job_of(cases[i]), batch->image(i))) ++totals.workloads;
  }
  return totals;
}

}  // namespace nilsim::scenario
