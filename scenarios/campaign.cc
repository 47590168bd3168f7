#include "scenarios/campaign.h"

#include <mutex>
#include <thread>

#include <fmt/core.h>

#include "scenarios/case_source.h"
#include "scenarios/finding.h"
#include "scenarios/stopwatch.h"

namespace nilsim::scenario {
namespace {

class Campaign {
 public:
  Campaign(const CampaignOptions& options, CaseSource source, const Stopwatch& stopwatch)
      : options_(options), stopwatch_(stopwatch), source_(std::move(source)) {}

  Result<CampaignResult> run() {
    note_skipped();
    {
      std::vector<std::jthread> helpers;
      for (uint64_t i = 1; i < options_.threads; ++i) helpers.emplace_back([this] { work(); });
      work();
    }
    if (error_) return Failure(*error_);
    if (options_.save_image && last_merged_) TRY(save_volume(TRY(source_.make(*last_merged_))));
    result_.seconds = stopwatch_.seconds();
    return std::move(result_);
  }

 private:
  using Ticket = CaseSource::Ticket;

  struct Finished {
    Ticket ticket;
    RunResult result;
    std::optional<Failing> shrunk{};
  };

  void note_skipped() {
    std::map<std::string, uint64_t> counts;
    for (const std::string& reason : source_.skip_reasons()) ++counts[reason];
    for (const auto& [reason, count] : counts)
      result_.notes.push_back(fmt::format("skipped {} of the workloads: {}", count, reason));
    result_.skipped = source_.skip_reasons().size();
  }

  void work() {
    while (auto taken = take()) {
      Result<Finished> finished = run_one(taken->first, std::move(taken->second));
      const std::scoped_lock lock(mutex_);
      waiting_.emplace(taken->first, std::move(finished));
      merge_waiting();
    }
  }

  std::optional<std::pair<uint64_t, Ticket>> take() {
    const std::scoped_lock lock(mutex_);
    const bool is_late = next_ > 0 && options_.seconds && stopwatch_.seconds() >= *options_.seconds;
    std::optional<Ticket> ticket = next_ >= end_ || is_late ? std::nullopt : source_.next();
    if (!ticket) return std::nullopt;
    return std::pair(next_++, std::move(*ticket));
  }

  Result<Finished> run_one(uint64_t index, Ticket ticket) {
    Case recorded = TRY(source_.make(ticket));
    Finished finished{std::move(ticket), TRY(scenario::run(recorded, {options_.reuse}))};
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
    const Ticket& ticket = last_merged_.emplace(finished.ticket);
    result_.totals += finished.result.totals;
    result_.digest = simdisk::hash_pair(result_.digest, finished.result.digest);
    // A mistyped path makes a workload pass without testing anything. Once for each file is enough.
    if (const FailedOperations& failed = finished.result.failures;
        failed.count > 0 && !ticket.file.empty() && ticket.seed == options_.first_seed) {
      result_.notes.push_back(fmt::format("{}: {} of {} operations failed, first {}", ticket.file,
                                          failed.count, finished.result.totals.operations,
                                          failed.first));
    }
    if (!finished.shrunk) return {};
    Finding finding = TRY(describe(*finished.shrunk));
    // The digest keeps the files of different findings apart, from one campaign to the next too.
    const std::string name =
        fmt::format("seed-{}-{:08x}", finding.seed, finished.result.digest >> 32U);
    finding.workload_file = ticket.file;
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
  CaseSource source_;

  std::mutex mutex_;
  uint64_t next_ = 0;
  uint64_t merged_ = 0;
  uint64_t end_ = UINT64_MAX;
  std::optional<Ticket> last_merged_;
  std::map<uint64_t, Result<Finished>> waiting_;
  CampaignResult result_;
  std::optional<Error> error_;
};

}  // namespace

Result<CampaignResult> run_campaign(const CampaignOptions& options) {
  const Stopwatch stopwatch;
  if (std::error_code ignored;
      options.image && options.save_image &&
      std::filesystem::equivalent(*options.image, *options.save_image, ignored))
    return fail(EINVAL, "the image to save is the starting image, which a run never changes");
  return Campaign(options, TRY(CaseSource::open(options)), stopwatch).run();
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
