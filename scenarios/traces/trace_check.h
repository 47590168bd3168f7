// Crash-tests a dm-log-writes recording of Linux, with no model of its workload
// (docs/reference/recordings.md).
#pragma once

#include "scenarios/traces/explorer.h"

namespace nilsim::traces {

struct TraceCheckOptions {
  RecordingFiles files{};
  ExploreOptions search{};
  std::optional<double> seconds{};

  // For the files of findings.
  std::filesystem::path out = "nilsim-out";

  // A file of the kinds that do not count as new.
  std::optional<std::filesystem::path> known{};

  // New findings are replayed on the driver, where it can boot.
  scenario::LinuxOptions guest{};

  // Called now and then. Returning false ends the search early.
  std::function<bool(const scenario::CampaignResult&)> on_progress{};
};

// Like Faults::parse, for the faults that a recording can be given. "all" means those.
Result<simdisk::Faults> parse_trace_faults(std::string_view names);

// No result but `seconds` depends on the machine. Fails only for bad input or a fault of the host.
Result<scenario::CampaignResult> check_trace(const TraceCheckOptions& options);

struct TraceReplayOptions {
  std::optional<std::filesystem::path> base{};  // in place of the case's

  // If set, a finding's case and crashed disk are written there.
  std::optional<std::filesystem::path> out{};

  // If set, the driver recovers the crashed disk too, and must be able to boot.
  std::optional<scenario::LinuxOptions> guest{};

  // Called while the case's check command runs. Returning false ends it.
  std::function<bool(const scenario::CampaignResult&)> on_progress{};
};

// Builds the case's one crash state and judges it, by its check command if it has one.
Result<scenario::CampaignResult> replay_trace(const std::filesystem::path& case_path,
                                              const TraceReplayOptions& options = {});

}  // namespace nilsim::traces
