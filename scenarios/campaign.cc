#include "scenarios/campaign.h"

#include <chrono>
#include <mutex>
#include <thread>

#include <fmt/core.h>

#include "scenarios/finding.h"
#include "scenarios/start_image.h"
#include "workloads/workload_text.h"

namespace nilsim::scenario {
namespace {

// Only decides when to stop, and what to report: no run ever sees it.
class Stopwatch {
 public:
  double seconds() const {
    return std::chrono::duration<double>(std::chrono::steady_clock::now() - start_).count();
  }

 private:
  std::chrono::steady_clock::time_point start_ = std::chrono::steady_clock::now();
};

// Enough to hold all that the workload writes, with a few blocks of metadata for each operation.
uint64_t room_for(const workload::Workload& operations) {
  uint64_t bytes = 0;
  for (const workload::Operation& each : operations) {
    bytes += 8192 + (each.kind == workload::Kind::kWrite ? each.length : 0);
  }
  return bytes;
}

class Campaign {
 public:
  explicit Campaign(const CampaignOptions& options) : options_(options) {}

  Result<CampaignResult> run() {
    TRY(load_inputs());
    {
      std::vector<std::jthread> helpers;
      for (uint64_t i = 1; i < std::min<uint64_t>(options_.threads, end_); ++i) {
        helpers.emplace_back([this] { work(); });
      }
      work();
    }
    if (error_) return Failure(*error_);
    if (options_.save_image && merged_ > 0) TRY(save_volume(TRY(case_at(merged_ - 1))));
    result_.seconds = stopwatch_.seconds();
    return std::move(result_);
  }

 private:
  struct Finished {
    RunResult result;
    std::optional<Failing> shrunk{};
  };

  uint64_t runs_per_seed() const { return std::max<uint64_t>(workloads_.size(), 1); }

  Result<> load_inputs() {
    if (options_.image) {
      std::error_code ignored;
      if (options_.save_image &&
          std::filesystem::equivalent(*options_.image, *options_.save_image, ignored)) {
        return fail(EINVAL, "the image to save is the starting image, which a run never changes");
      }
      image_ = TRY(StartImage::load(*options_.image));
    }
    for (const std::filesystem::path& path : options_.workloads) {
      auto operations = workload::read_workload(path);
      if (!operations) return fail(EINVAL, operations.error());
      workloads_.push_back(std::move(*operations));
    }
    end_ = std::min(options_.seeds, UINT64_MAX / runs_per_seed()) * runs_per_seed();
    return {};
  }

  Result<Case> case_at(uint64_t index) const {
    const uint64_t seed = options_.first_seed + index / runs_per_seed();
    const workload::Workload* given =
        workloads_.empty() ? nullptr : &workloads_[index % runs_per_seed()];
    Setup setup = Setup::draw(seed, options_.choices, image_, given ? room_for(*given) : 0);
    setup.mount.bug = options_.bug;
    TRY(setup.check());
    return given ? Case{setup, *given, options_.faults, seed}
                 : generate_case(seed, setup, options_.faults);
  }

  void work() {
    while (const std::optional<uint64_t> index = take_index()) {
      Result<Finished> finished = run_one(*index);
      const std::scoped_lock lock(mutex_);
      waiting_.emplace(*index, std::move(finished));
      merge_waiting();
    }
  }

  std::optional<uint64_t> take_index() {
    const std::scoped_lock lock(mutex_);
    const bool is_late = next_ > 0 && options_.seconds && stopwatch_.seconds() >= *options_.seconds;
    return next_ >= end_ || is_late ? std::nullopt : std::optional(next_++);
  }

  Result<Finished> run_one(uint64_t index) {
    Case recorded = TRY(case_at(index));
    Finished finished{TRY(scenario::run(recorded, {options_.reuse}))};
    if (!finished.result.violation) return finished;
    {
      const std::scoped_lock lock(mutex_);
      if (index >= end_) return finished;
      if (!options_.keep_going) end_ = index + 1;
    }
    finished.shrunk = TRY(shrink({std::move(recorded), finished.result}));
    return finished;
  }

  // In order of index, whatever order the runs finished in.
  void merge_waiting() {
    while (merged_ < end_ && waiting_.contains(merged_)) {
      const Result<> merged = waiting_.extract(merged_).mapped().and_then(
          [&](const Finished& each) { return merge(each); });
      ++merged_;
      if (!merged) error_ = merged.error();
      result_.seconds = stopwatch_.seconds();
      if (error_ || (options_.on_progress && !options_.on_progress(result_))) end_ = merged_;
    }
  }

  Result<> merge(const Finished& finished) {
    result_.totals += finished.result.totals;
    result_.digest = simdisk::hash_pair(result_.digest, finished.result.digest);
    // A mistyped path makes a workload pass without testing anything. Once for each file is enough.
    if (const FailedOperations& failed = finished.result.failures;
        failed.count > 0 && merged_ < workloads_.size()) {
      result_.notes.push_back(fmt::format("{}: {} of {} operations failed, first {}",
                                          options_.workloads[merged_].string(), failed.count,
                                          finished.result.totals.operations, failed.first));
    }
    if (!finished.shrunk) return {};
    Finding finding = TRY(describe(*finished.shrunk));
    // The digest keeps the files of different findings apart, from one campaign to the next too.
    const std::string name =
        fmt::format("seed-{}-{:08x}", finding.seed, finished.result.digest >> 32U);
    if (!workloads_.empty()) finding.workload_file = options_.workloads[merged_ % runs_per_seed()];
    save(*finished.shrunk, options_.out, name, finding);
    result_.findings.push_back(std::move(finding));
    return {};
  }

  Result<> save_volume(const Case& recorded) {
    const Executed executed = TRY(execute(recorded.setup, recorded.operations));
    if (executed.violation)
      result_.notes.emplace_back("the saved image is as the failed run left it, not unmounted");
    return executed.execution->save_disk(*options_.save_image);
  }

  const CampaignOptions& options_;
  const Stopwatch stopwatch_;
  std::shared_ptr<const StartImage> image_;
  std::vector<workload::Workload> workloads_;

  std::mutex mutex_;
  uint64_t next_ = 0;
  uint64_t merged_ = 0;
  uint64_t end_ = 0;
  std::map<uint64_t, Result<Finished>> waiting_;
  CampaignResult result_;
  std::optional<Error> error_;
};

}  // namespace

Result<CampaignResult> run_campaign(const CampaignOptions& options) {
  return Campaign(options).run();
}

Result<CampaignResult> replay(const std::filesystem::path& case_path,
                              const ReplayOptions& options) {
  const Stopwatch stopwatch;
  Failing replayed{TRY(read_case(case_path, options.image)), {}};
  if (options.bug) replayed.recorded.setup.mount.bug = *options.bug;
  Result<RunResult> ran = run(replayed.recorded);
  if (!ran) return fail(EINVAL, fmt::format("{}: {}", case_path.string(), ran.error().describe()));
  replayed.result = std::move(*ran);

  CampaignResult result;
  result.totals = replayed.result.totals;
  result.digest = replayed.result.digest;
  if (replayed.result.io_has_changed) {
    result.notes.emplace_back(
        "the engine's I/O is not what the case recorded, so all of its crash states were searched "
        "again");
  }
  if (replayed.result.violation) {
    Finding& finding = result.findings.emplace_back(TRY(describe(replayed)));
    finding.case_path = case_path;
    if (options.out) {
      save(replayed, *options.out, fmt::format("replay-{:08x}", result.digest >> 32U), finding);
    }
  }
  result.seconds = stopwatch.seconds();
  return result;
}

}  // namespace nilsim::scenario
