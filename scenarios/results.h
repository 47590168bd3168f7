// What runs and campaigns report.
#pragma once

#include <algorithm>
#include <cstdint>
#include <memory>
#include <optional>

#include "engine/marks.h"
#include "oracles/model/violation.h"

namespace nilsim::scenario {

// How much runs did, and how many reached the states that matter. Sums over runs.
struct Totals {
  uint64_t runs = 0;
  uint64_t operations = 0;
  uint64_t crash_states = 0;  // distinct disk contents that recovery ran on
  uint64_t rolled_forward_states = 0;
  uint64_t runs_that_wrapped = 0;  // the log came back to a segment
  uint64_t runs_that_moved_blocks = 0;
  uint64_t runs_that_filled = 0;  // an operation got ENOSPC
  uint64_t runs_that_resized = 0;
  uint64_t runs_that_retired_a_segment = 0;

  // Among the crash states.
  uint64_t states_within_recovery = 0;  // a recovery was itself cut short
  uint64_t breach_states = 0;           // the disk had broken its contract

  uint64_t restarts = 0;  // that a run went on from
  uint64_t failed_requests = 0;

  // Intervals between flushes in which every subset of the writes was lost, or only a sample.
  uint64_t exhaustive_intervals = 0;
  uint64_t sampled_intervals = 0;

  // Regular files, and the bytes that they hold, summed over the trees that crash states recovered
  // to.
  uint64_t files_over_states = 0;
  uint64_t live_bytes_over_states = 0;

  MarkCounts marks{};

  // Of these, only `runs_that_filled` is counted among the runs that did something.
  uint64_t runs_on_linux = 0;

  // What the target sent as it ran the operations.
  uint64_t flushes = 0;
  uint64_t forced_writes = 0;

  // Among the crash states. One that has both counts as torn.
  uint64_t states_with_lost_writes = 0;
  uint64_t states_with_torn_writes = 0;

  uint64_t clock_jumps = 0;

  Totals& operator+=(const Totals& other) {
    using T = Totals;
    for (const auto field : {&T::runs,
                             &T::operations,
                             &T::crash_states,
                             &T::rolled_forward_states,
                             &T::runs_that_wrapped,
                             &T::runs_that_moved_blocks,
                             &T::runs_that_filled,
                             &T::runs_that_resized,
                             &T::runs_that_retired_a_segment,
                             &T::states_within_recovery,
                             &T::breach_states,
                             &T::restarts,
                             &T::failed_requests,
                             &T::exhaustive_intervals,
                             &T::sampled_intervals,
                             &T::files_over_states,
                             &T::live_bytes_over_states,
                             &T::runs_on_linux,
                             &T::flushes,
                             &T::forced_writes,
                             &T::states_with_lost_writes,
                             &T::states_with_torn_writes,
                             &T::clock_jumps}) {
      this->*field += other.*field;
    }
    for (size_t i = 0; i < marks.size(); ++i) marks[i] += other.marks[i];
    return *this;
  }
};

// What the real driver made of a finding.
struct Confirmation {
  enum class Status { kNotTried, kNotConfirmed, kConfirmed };

  Status status = Status::kNotTried;
  std::string reason{};  // what the driver did, or why it was not asked
  std::string kernel{};  // its version
  std::vector<std::string> messages{};
  std::string bundle_path{};  // the folder for its maintainers, if one was written
};

struct Story;

struct Finding {
  uint64_t seed = 0;
  std::string workload_file{};  // empty for a generated workload
  model::Violation violation{};
  std::vector<std::string> operations{};  // shrunk, as text
  std::vector<std::string> crash{};       // where the power was cut and what was lost; may be empty
  std::string case_path{};
  std::string image_path{};
  std::optional<std::string> save_error{};  // why those files are missing

  std::string kind{};  // as a file of known findings names it
  uint64_t occurrences =
      1;  // where one finding stands for its kind: the runs or states that had it
  bool is_known = false;
  std::optional<Confirmation> confirmation{};  // only for a finding about Linux

  // What the finding's page draws. It is gathered when the case is saved.
  std::shared_ptr<const Story> story{};
  std::string page_path{};  // set by the command, which writes the page

  // What `replay` needs besides the case. Set by the command too.
  std::vector<std::string> replay_options{};

  // Nothing if the driver was not asked.
  std::optional<bool> is_confirmed() const {
    if (!confirmation || confirmation->status == Confirmation::Status::kNotTried) return {};
    return confirmation->status == Confirmation::Status::kConfirmed;
  }
};

// Which of a campaign's runs a result covers. They count from 0: for each seed, each workload.
struct Portion {
  // Stands for the end of a campaign that has none, or whose runs have not been counted.
  static constexpr uint64_t kEndless = 1'000'000'000'000'000;

  // By name, all that decides what a run does.
  std::vector<std::pair<std::string, std::string>> settings{};
  bool keeps_going = false;
  bool groups_by_kind = false;  // one finding stands for all of its kind

  uint64_t first_run = 0;
  uint64_t next_run = 0;  // the first that was not made
  uint64_t end_run = 0;   // of this shard
  uint64_t all_runs = 0;

  // It came to its end, to its time or to a finding, and was not interrupted.
  bool is_finished = false;
};

struct CampaignResult {
  Totals totals;
  uint64_t skipped = 0;
  double seconds = 0;
  uint64_t digest = 0;
  std::vector<Finding> findings;
  std::vector<std::string> notes;
  std::string page_path{};           // set by the command, which writes the page
  std::optional<Portion> portion{};  // of a campaign, and not of a replay or a recording

  bool has_new_findings() const { return !std::ranges::all_of(findings, &Finding::is_known); }
};

}  // namespace nilsim::scenario
