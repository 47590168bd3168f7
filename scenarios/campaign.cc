#include "scenarios/campaign.h"

#include <condition_variable>
#include <mutex>
#include <thread>

#include <fmt/core.h>

#include "scenarios/campaigns/campaign_plan.h"
#include "scenarios/findings/finding.h"
#include "scenarios/linux/driver_runner.h"
#include "scenarios/merge.h"
#include "scenarios/other_fs/file_systems.h"
#include "scenarios/stopwatch.h"
#include "workloads/workload_text.h"

namespace nilsim::scenario {
namespace {

class Campaign {
 public:
  Campaign(const CampaignOptions& options, CampaignPlan plan, const Stopwatch& stopwatch)
      : options_(options),
        stopwatch_(stopwatch),
        source_(std::move(plan.source)),
        known_(std::move(plan.known)),
        result_(std::move(plan.start)),
        portion_(*result_.portion),
        next_(portion_.first_run),
        end_(portion_.end_run) {}

  Result<CampaignResult> run() {
    source_.skip(next_);
    {
      std::vector<std::unique_ptr<Driver>> drivers(std::max(options_.threads, 1U));
      for (auto& each : drivers) each = TRY(Driver::open(options_.guest));
      std::vector<std::jthread> helpers;
      for (size_t i = 1; i < drivers.size(); ++i)
        helpers.emplace_back([&, i] { work(*drivers[i]); });
      work(*drivers.front());
    }
    if (error_) return Failure(*error_);
    if (options_.save_image && last_merged_) TRY(save_volume(TRY(source_.make(*last_merged_))));
    if (options_.fs != FileSystem::kNilfs2 && last_merged_ && result_.totals.crash_states == 0)
      result_.notes.emplace_back(
          "no crash state was judged, so the file system's checker never ran");
    if (options_.save_image && !last_merged_)
      result_.notes.emplace_back("no image is saved, since no run was made");
    result_.seconds = stopwatch_.seconds();
    portion_.is_finished = !was_cut_short_ || has_no_runs_left(result_);
    return std::move(result_);
  }

 private:
  using Ticket = CaseSource::Ticket;

  struct Finished {
    Ticket ticket;
    RunResult result;
    std::vector<std::string> kinds{};     // that count for this run
    std::vector<Investigation> firsts{};  // of those that no earlier run had
  };

  bool is_about_linux() const {
    return options_.target == Target::kLinux || options_.protocol == kLinuxProtocol;
  }

  bool groups_by_kind() const { return portion_.groups_by_kind; }
  bool is_earlier(const std::string& kind) const {
    return groups_by_kind() && options_.earlier_kinds.contains(kind);
  }
  bool is_interrupted() const { return options_.is_interrupted && options_.is_interrupted(); }

  void work(Driver& driver) {
    while (auto taken = take()) {
      Result<Finished> finished = run_one(taken->first, std::move(taken->second), driver);
      const std::scoped_lock lock(mutex_);
      stop_running(taken->first);
      waiting_.emplace(taken->first, std::move(finished));
      merge_waiting();
    }
  }

  std::optional<std::pair<uint64_t, Ticket>> take() {
    const std::scoped_lock lock(mutex_);
    const bool is_late =
        next_ > portion_.first_run && options_.seconds && stopwatch_.seconds() >= *options_.seconds;
    if (next_ >= end_ || is_late) return std::nullopt;
    std::optional<Ticket> ticket = source_.next();
    if (!ticket) {
      portion_.all_runs = portion_.end_run = next_;
      return std::nullopt;
    }
    running_.insert(next_);
    return std::pair(next_++, std::move(*ticket));
  }

  void stop_running(uint64_t index) {
    running_.erase(index);
    has_stopped_running_.notify_all();
  }

  // Returns the catches that this run is the first to have. Runs take their turns in order of
  // index, so that the same one is first whatever the threads do.
  std::vector<Catch> claim(uint64_t index, Finished& finished) {
    std::vector<Catch> catches = finished.result.catches();
    // They hold their disks, and the result may wait long to be merged.
    finished.result.boot.reset();
    finished.result.other_kinds.clear();
    std::unique_lock lock(mutex_);
    has_stopped_running_.wait(lock, [&] { return *running_.begin() == index; });
    std::vector<Catch> firsts;
    for (Catch& each : catches) {
      if (index >= end_) break;
      const bool is_known = known_.covers(each.kind);
      finished.kinds.push_back(each.kind);
      if (!groups_by_kind() || claimed_kinds_.insert(each.kind).second)
        firsts.push_back(std::move(each));
      if (is_known || options_.keep_going) continue;
      end_ = index + 1;
      break;
    }
    stop_running(index);
    return firsts;
  }

  Result<Finished> run_one(uint64_t index, Ticket ticket, Driver& driver) {
    const Case recorded = TRY(source_.make(ticket));
    const bool finds_every_kind = groups_by_kind() && (options_.keep_going || options_.known);
    Finished finished{std::move(ticket),
                      TRY(scenario::run(recorded, {.reuse = options_.reuse,
                                                   .finds_every_kind = finds_every_kind,
                                                   .driver = &driver,
                                                   .is_interrupted = options_.is_interrupted}))};
    if (!finished.result.violation) return finished;
    for (Catch& caught : claim(index, finished)) {
      Failing failing{recorded, {std::move(caught)}};
      if (groups_by_kind()) failing.recorded.kind = failing.result.kind;
      finished.firsts.push_back(known_.covers(failing.result.kind) ||
                                        is_earlier(failing.result.kind)
                                    ? Investigation{std::move(failing)}
                                    : TRY(investigate(std::move(failing), driver,
                                                      is_about_linux() && options_.guest.confirms,
                                                      options_.is_interrupted)));
    }
    // The interruption may be what the run found: a check or a policy of the user's that broke off.
    if (is_interrupted()) return fail(ECANCELED);
    return finished;
  }

  // In order of index, whatever order the runs finished in.
  void merge_waiting() {
    for (uint64_t& index = portion_.next_run; index < end_ && waiting_.contains(index);) {
      const Result<Finished> finished = std::move(waiting_.extract(index).mapped());
      if (finished) merge(index++, *finished);
      if (!finished && finished.error().code != ECANCELED) error_ = finished.error();
      result_.seconds = stopwatch_.seconds();
      if (finished && (!options_.on_progress || options_.on_progress(result_))) continue;
      end_ = index;
      was_cut_short_ = true;
    }
  }

  // A mistyped path makes a workload pass without testing anything.
  void note_idle_operations(const Finished& finished) {
    const Ticket& ticket = finished.ticket;
    if (const FailedOperations& failed = finished.result.failures; failed.count > 0) {
      result_.notes.push_back(
          fmt::format("{}: {} of {} operations failed, first {}",
                      ticket.given ? ticket.file : "the generator's first workload", failed.count,
                      finished.result.totals.operations, failed.first));
    }
    if (!ticket.given || options_.target != Target::kLinux) return;
    const auto note_left_out = [&](std::string_view target, const workload::Operation& first) {
      result_.notes.push_back(fmt::format("{}: some operations are not run on {}, first '{}'",
                                          ticket.file, target, workload::to_text(first)));
    };
    if (options_.fs != FileSystem::kNilfs2) {
      if (const auto* first = first_left_out(options_.fs, *ticket.given))
        note_left_out(name_of(options_.fs), *first);
    } else if (const auto first = std::ranges::find_if_not(*ticket.given, driver_takes);
               first != ticket.given->end()) {
      note_left_out("Linux", *first);
    }
  }

  void merge(uint64_t index, const Finished& finished) {
    const Ticket& ticket = last_merged_.emplace(finished.ticket);
    result_.totals += finished.result.totals;
    // A sum, so that the digests of a campaign's parts add up to its own.
    result_.digest += simdisk::hash_pair(index, finished.result.digest);
    // Once for each file is enough.
    if ((!ticket.file.empty() || options_.generator) && ticket.seed == options_.first_seed)
      note_idle_operations(finished);
    for (Finding& earlier : result_.findings) {
      if (groups_by_kind()) earlier.occurrences += std::ranges::count(finished.kinds, earlier.kind);
    }
    for (const Investigation& each : finished.firsts) {
      Finding& finding = result_.findings.emplace_back(describe(each));
      finding.workload_file = ticket.file;
      finding.is_known = known_.covers(finding.kind);
      if (is_earlier(finding.kind)) continue;
      // The digest keeps the files of different findings apart, from one campaign to the next too.
      const uint64_t digest =
          simdisk::hash_pair(finished.result.digest, simdisk::hash_text(finding.kind));
      save(each, options_.out, fmt::format("seed-{}-{:08x}", finding.seed, digest >> 32U), finding);
    }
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
  const KnownFindings known_;

  std::mutex mutex_;
  std::set<uint64_t> running_;  // the runs that may yet claim a kind
  std::condition_variable has_stopped_running_;
  std::set<std::string> claimed_kinds_;
  std::optional<Ticket> last_merged_;
  std::map<uint64_t, Result<Finished>> waiting_;
  CampaignResult result_;
  Portion& portion_;
  uint64_t next_;
  uint64_t end_;
  bool was_cut_short_ = false;
  std::optional<Error> error_;
};

}  // namespace

Result<CampaignResult> run_campaign(const CampaignOptions& options) {
  const Stopwatch stopwatch;
  return Campaign(options, TRY(CampaignPlan::make(options)), stopwatch).run();
}

}  // namespace nilsim::scenario
