// Many runs, side by side on threads. On the engine, no result but `seconds` depends on the number
// of threads.
#pragma once

#include <filesystem>
#include <functional>
#include <set>

#include "scenarios/linux/linux_options.h"
#include "scenarios/results.h"
#include "scenarios/setup.h"
#include "simdisk/crash_plan.h"

namespace nilsim::scenario {

// One of `count` equal stretches of a campaign's runs.
struct Shard {
  uint64_t number = 1;  // from 1
  uint64_t count = 1;
};

struct RunRange {
  uint64_t first = 0;
  uint64_t end = 0;
};

struct CampaignOptions {
  uint64_t first_seed = 1;

  // It stops at whichever limit comes first. UINT64_MAX seeds is no limit.
  uint64_t seeds = 1;
  std::optional<double> seconds{};

  unsigned threads = 1;

  // If unset, each seed draws its own. Given workloads, and the profile "small", get crash, reorder
  // and tear.
  std::optional<simdisk::Faults> faults{};
  Bug bug = Bug::kNone;
  bool reuse = true;

  // Otherwise it stops at the first finding, which is the lowest seed's.
  bool keep_going = false;

  Choices choices{};
  std::optional<std::filesystem::path> image{};

  // Each is run with each seed, which then draws only the volume and the crash states.
  std::vector<std::filesystem::path> workloads{};

  // In place of those: every workload of up to this many operations (docs/reference/workloads.md).
  std::optional<unsigned> exhaustive{};

  // For generated workloads. Each seed draws what is left empty.
  std::string profile{};
  std::optional<uint64_t> length{};

  // For the files of findings.
  std::filesystem::path out = "nilsim-out";

  // For the last run's volume, cleanly unmounted.
  std::optional<std::filesystem::path> save_image{};

  // Called after each run, by one thread at a time. Returning false ends the campaign early.
  std::function<bool(const CampaignResult&)> on_progress{};

  // Linux's protocol and Linux itself have faults that show in most runs. So with either, or with
  // `known`, one finding stands for all of its kind.
  Protocol protocol = kSafeProtocol;
  Target target = Target::kEngine;
  LinuxOptions guest{};

  // A file of the kinds that are reported, but neither shrunk nor taken as a reason to stop.
  std::optional<std::filesystem::path> known{};

  // Asked often, by any thread. The runs that are under way are then given up, and do not count.
  std::function<bool()> is_interrupted{};

  // Either makes only some of the runs; scenarios/merge.h joins the results.
  std::optional<Shard> shard{};
  std::optional<RunRange> range{};

  // Makes each seed's workload in place of our generator. Called by any thread.
  std::function<Result<workload::Workload>(uint64_t seed)> generator{};

  // See scenarios/judging/own_check.h.
  std::shared_ptr<const OwnCheck> own_check{};

  // The user's own code, in words, so that the results of different ones are not joined.
  std::string own_parts{};

  // Those that an earlier part has found. Where one finding stands for its kind, they are only
  // counted.
  std::set<std::string> earlier_kinds{};

  // Any but NILFS2 needs a target of Linux.
  FileSystem fs = FileSystem::kNilfs2;
};

// The campaign's result before any run, which has its portion. Fails as run_campaign() would.
Result<CampaignResult> plan_campaign(const CampaignOptions& options);

// Fails only for bad input, if a target of Linux does not start, or if `save_image` cannot be
// written.
Result<CampaignResult> run_campaign(const CampaignOptions& options);

struct ReplayOptions {
  // In place of what the case says.
  std::optional<Bug> bug{};
  std::optional<std::filesystem::path> image{};

  // If set, a finding's case and crashed disk are written there.
  std::optional<std::filesystem::path> out{};

  // In place of what the case says. On Linux, the case's finding is confirmed or not.
  std::optional<Protocol> protocol{};
  std::optional<Target> target{};
  LinuxOptions guest{};

  // Asked often. The replay then fails with ECANCELED.
  std::function<bool()> is_interrupted{};
};

Result<CampaignResult> replay(const std::filesystem::path& case_path,
                              const ReplayOptions& options = {});

}  // namespace nilsim::scenario
