#include "scenarios/linux/round_trip.h"

#include <algorithm>

#include <fmt/core.h>

#include "scenarios/linux/linux_work.h"
#include "scenarios/start_image.h"

namespace nilsim::scenario {
namespace {

// Linux writes page by page, and sets the file's times before the first.
workload::Operation part_done(workload::Operation write, const model::Outcome& refusal,
                              model::Time now) {
  write.length = std::stoull(refusal.value);
  if (write.length > 0) return write;
  return {.kind = workload::Kind::kUtimes, .path = write.path, .time = now};
}

// Takes `files` through the job's operations, as far as Linux had room for each.
bool follow_linux(const guest::Job& job, const guest::JobResult& result, model::FileSystem& files,
                  Verdicts& verdicts) {
  size_t number = 0;
  for (const guest::Step& step : job.steps) {
    const auto* operation = std::get_if<workload::Operation>(&step);
    if (operation == nullptr) continue;
    const model::Outcome& outcome = result.answers.at(number++).outcome;
    const model::Time now = guest::time_of_operation(number);
    if (outcome.error == ENOSPC) {
      if (operation->kind == workload::Kind::kWrite)
        files.apply(part_done(*operation, outcome, now), number, now, 0);
      continue;
    }
    const model::Outcome expected = is_on_files(operation->kind)
                                        ? files.apply(*operation, number, now, 0).outcome
                                        : model::Outcome{};
    if (!verdicts.same_outcome(number, *operation, expected, outcome)) return false;
  }
  return true;
}

bool has_cleaned(const guest::Cleaning& cleaning, Verdicts& verdicts) {
  const uint64_t may_leave = cleaning.was_stopped_short ? cleaning.inherited_segments - 1 : 0;
  if (cleaning.inherited_segments_left > may_leave) {
    return verdicts.refuse(fmt::format("nilfs_cleanerd left {} of our {} segments",
                                       cleaning.inherited_segments_left,
                                       cleaning.inherited_segments));
  }
  return cleaning.moved_inherited_blocks > 0 ||
         verdicts.refuse("nilfs_cleanerd moved none of our blocks");
}

Result<RunResult> crash_from(const std::filesystem::path& image, const Specimen& specimen) {
  const Setup setup = Setup::draw(specimen.seed, {}, TRY(StartImage::load(image)));
  Case generated = generate_case(specimen.seed, setup);
  generated.operations.resize(std::min(generated.operations.size(), specimen.campaign_operations));
  return run(generated);
}

void judge_trip(const Specimen& specimen, const guest::JobResult& result,
                const std::filesystem::path& image, RoundTrips& trips) {
  Verdicts verdicts(specimen.name, trips.disagreements);
  model::FileSystem changed(specimen.files, specimen.shape.block_size);
  const bool agrees =
      (result.views.empty() || verdicts.shows_model("as Linux found it", specimen.files,
                                                    specimen.ledger, result.views.front())) &&
      verdicts.ran_well(result) && follow_linux(linux_work(specimen), result, changed, verdicts) &&
      has_cleaned(result.cleaning, verdicts) &&
      verdicts.shows_model("after Linux wrote and cleaned", changed.files(), specimen.ledger,
                           with_rounded_times(result.views.back())) &&
      verdicts.engine_reads(image, result.views.back());
  if (!agrees) return;

  const Result<RunResult> campaign = crash_from(image, specimen);
  if (!campaign) {
    verdicts.refuse("the engine cannot go on from Linux's image", {campaign.error().describe()});
    return;
  }
  if (!verdicts.no_violation(campaign->violation)) return;
  ++trips.images_by_block_size[specimen.shape.block_size];
  trips.snapshots += result.views.back().snapshots.size();
  trips.linux_operations += result.answers.size();
  trips.reclaimed_segments +=
      result.cleaning.inherited_segments - result.cleaning.inherited_segments_left;
  if (result.cleaning.inherited_segments_left > 0) ++trips.partly_cleaned;
  trips.moved_blocks += result.cleaning.moved_inherited_blocks;
  if (std::ranges::any_of(result.answers,
                          [](const auto& each) { return each.outcome.error == ENOSPC; }))
    ++trips.filled;
  trips.crash_states += campaign->totals.crash_states;
}

}  // namespace

Result<Specimen> Specimen::of(const Case& generated) {
  const std::shared_ptr<Execution> execution = TRY(execute_cleanly(generated));
  const model::Model& model = execution->model();
  return Specimen{fmt::format("seed {}", generated.seed),
                  {execution, &execution->disk()},
                  model.rules().shape,
                  model.state()->files(),
                  model.ledger(),
                  model.world().held_blocks,
                  generated.seed};
}

Result<RoundTrips> check_round_trips(const guest::Machine& machine,
                                     std::span<const Specimen> specimens) {
  const std::unique_ptr<guest::Batch> batch = TRY(new_batch());
  for (const Specimen& specimen : specimens) {
    TRY(simdisk::save_image(*specimen.disk, batch->add(linux_work(specimen))));
  }
  const std::vector<guest::JobResult> results = TRY(run_batch(*batch, machine));
  RoundTrips trips;
  for (size_t i = 0; i < specimens.size(); ++i) {
    judge_trip(specimens[i], results[i], batch->image(i), trips);
  }
  return trips;
}

}  // namespace nilsim::scenario
